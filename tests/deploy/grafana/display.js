// Shows what Grafana makes of panels. Standard input has a list of {panel, frames}; the output has,
// for each, its fields with their texts, limits and links.

const { JSDOM } = require("jsdom");
const { window } = new JSDOM("", { url: "http://grafana.test/" });
for (const name of ["window", "document", "navigator", "Element", "Node", "location"]) {
  Object.defineProperty(globalThis, name, { value: name === "window" ? window : window[name] });
}
const grafana = require("@grafana/data");
const { lastValueFrom } = require("rxjs");

// Grafana's own application fills these two registries.
grafana.standardTransformersRegistry.setInit(() =>
  ["mergeTransformer", "organizeFieldsTransformer"].map((name) => {
    const transformation = grafana.standardTransformers[name];
    return { id: transformation.id, name, transformation };
  }),
);
const settings = "unit min max decimals noValue color thresholds mappings links".split(" ");
const fieldConfigRegistry = new grafana.FieldConfigOptionsRegistry(() =>
  settings.map((id) => ({ id, path: id, name: id, process: (value) => value, shouldApply: () => true })),
);

function replaceVariables(text, scope) {
  const { frame, rowIndex } = scope?.__dataContext?.value ?? {};
  return text.replace(/\$\{__data\.fields\.(\w+):percentencode\}/, (_, name) =>
    encodeURIComponent(grafana.getFieldDisplayValuesProxy({ frame, rowIndex })[name]),
  );
}

async function show({ panel, frames }) {
  const given = frames.map(grafana.toDataFrame);
  const data = await lastValueFrom(grafana.transformDataFrame(panel.transformations ?? [], given));
  const theme = grafana.createTheme();
  const options = { data, fieldConfig: panel.fieldConfig, fieldConfigRegistry, replaceVariables, theme };
  return grafana.applyFieldOverrides(options).flatMap((frame) =>
    frame.fields.map((field) => ({
      name: grafana.getFieldDisplayName(field, frame),
      texts: field.values.map((value) => grafana.formattedValueToString(field.display(value))),
      links: field.values.flatMap((_, row) => field.getLinks({ valueRowIndex: row }).map((link) => link.href)),
      limits: [field.config.min ?? null, field.config.max ?? null],
    })),
  );
}

const panels = JSON.parse(require("fs").readFileSync(0));
Promise.all(panels.map(show)).then((shown) => console.log(JSON.stringify(shown)));
