"""Telling people and programs: messages, webhooks and MQTT."""
