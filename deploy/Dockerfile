# From the project's root: docker build -f deploy/Dockerfile -t vqmon:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY monitor monitor
RUN python -m venv /opt/vqmon && /opt/vqmon/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim-bookworm
# Debian drops a version once it is superseded, so a pinned one would soon fail to install.
# hadolint ignore=DL3008
RUN apt-get update && apt-get install -y --no-install-recommends libsrt1.5-gnutls tzdata \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/vqmon /opt/vqmon
RUN install -d -o 10854 -g 10854 /var/lib/vqmon
# The volume is all that it writes to, so the root file system can be read-only. Kernels are
# kept there, for each processor that they have run on.
ENV PATH=/opt/vqmon/bin:$PATH NUMBA_CACHE_DIR=/var/lib/vqmon/kernels
USER 10854:10854
# Docker fills a new volume with these. On another processor than the builder's they are passed
# over, and the first start compiles its own beside them.
RUN python -m monitor.cli.preparation
VOLUME /var/lib/vqmon
EXPOSE 10854
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:10854/-/healthy', timeout=5)"]
ENTRYPOINT ["vqmon"]
CMD ["watch", "--config", "/etc/vqmon/vqmon.yaml", "--listen", "0.0.0.0:10854", "--state-dir", "/var/lib/vqmon"]
