// Draws a dashboard with Grafana's own components, and says what each panel shows.
// Grafana's server is not packaged, so the panels' wrappers and the filling of links are imitated here.
import * as data from "@grafana/data";
import * as ui from "@grafana/ui";
import { TableNG } from "@grafana/ui/unstable";
import { createRoot } from "react-dom/client";
import { lastValueFrom } from "rxjs";

const WIDTH = 1400, ROW = 38, GAP = 8;
const theme = data.createTheme({ colors: { mode: "light" } });

data.standardTransformersRegistry.setInit(() =>
  [...new Set(Object.values(data.standardTransformers))].map((one) => ({ ...one, transformation: () => one })),
);

const option = (id) => ({
  id,
  path: id.replace("custom.", ""),
  isCustom: id.startsWith("custom."),
  process: data.identityOverrideProcessor,
  shouldApply: (field) => field.type !== "time",
});
const OPTIONS = ["unit", "decimals", "min", "max", "noValue", "color", "mappings", "links"];
const CUSTOM = ["align", "cellOptions", "width", "showPoints", "pointSize", "lineWidth", "axisSoftMax"];
const fieldConfigRegistry = new data.FieldConfigOptionsRegistry(() =>
  [...OPTIONS, ...CUSTOM.map((one) => `custom.${one}`)].map(option),
);

const filler = (variables) => (text, scoped, usualFormat) =>
  text.replace(/\$\{([^:}]+)(?::(\w+))?\}/g, (_, name, format = usualFormat) => {
    const { frame, field, rowIndex } = scoped.__dataContext.value;
    const last = name.split(".").pop();
    const column = () => frame.fields.find((one) => data.getFieldDisplayName(one, frame) === last);
    const value =
      name === "__value.raw" ? field.values[rowIndex]
      : name.startsWith("__field.labels.") ? field.labels[last]
      : name.startsWith("__data.fields.") ? column().values[rowIndex]
      : variables[name];
    const formats = { raw: String, uriencode: encodeURI, percentencode: encodeURIComponent };
    return format === "queryparam" ? `var-${name}=${encodeURIComponent(value)}` : formats[format](value);
  });

const said = (shown, links) => ({ text: data.formattedValueToString(shown), colour: shown.color, link: links?.[0]?.href });

const KINDS = {
  stat({ options, fieldConfig }, frames, shared) {
    const tiles = data.getFieldDisplayValues({ ...shared, fieldConfig, reduceOptions: options.reduceOptions, data: frames });
    const named = ({ display }) => (options.textMode === "name" ? { ...display, text: display.title } : display);
    const tile = ({ value, width, height }) => (
      <ui.BigValue {...options} value={value.display} {...{ theme, width, height }} count={tiles.length} />
    );
    return {
      shows: tiles.map((one) => said(named(one), one.hasLinks && one.getLinks())),
      draw: (size) => <ui.VizRepeater {...size} getValues={() => tiles} renderValue={tile} orientation="vertical" itemSpacing={3} />,
    };
  },
  table({ fieldConfig }, [frame], { timeRange }) {
    const cell = (field, row) => [
      data.getFieldDisplayName(field, frame),
      said(field.display(field.values[row]), field.getLinks({ valueRowIndex: row })),
    ];
    const rows = Array.from({ length: frame?.length ?? 0 }, (_, row) => frame.fields.map((field) => cell(field, row)));
    return {
      shows: rows.map(Object.fromEntries),
      draw: (size) => (rows.length ? <TableNG {...size} data={frame} timeRange={timeRange} /> : fieldConfig.defaults.noValue),
    };
  },
  timeseries({ options, fieldConfig }, all, { timeRange, timeZone }) {
    const frames = all.filter((one) => one.length);
    return {
      shows: frames.map(({ fields: [, field] }) => ({
        text: field.config.displayNameFromDS,
        values: field.values,
        axis: [field.config.min, field.config.max],
      })),
      draw: (size) =>
        frames.length
          ? <ui.TimeSeries {...size} {...{ frames, timeRange, timeZone }} legend={{ calcs: [], ...options.legend }} />
          : fieldConfig.defaults.noValue,
    };
  },
};

function Panel({ panel: { gridPos: { x, y, w, h }, title, description }, draw }) {
  const column = WIDTH / 24;
  return (
    <div style={{ position: "absolute", left: x * column + GAP / 2, top: y * ROW + GAP / 2 }}>
      <ui.PanelChrome title={title} description={description} width={w * column - GAP} height={h * ROW - GAP}>
        {(width, height) => draw({ width, height })}
      </ui.PanelChrome>
    </div>
  );
}

window.draw = async ({ board, results, variables, start, end }) => {
  const [from, to] = [start, end].map((seconds) => data.dateTime(seconds * 1000));
  const timeRange = { from, to, raw: { from, to } };
  const shared = { theme, timeRange, timeZone: board.timezone || "browser", replaceVariables: filler(variables) };
  const panels = await Promise.all(
    board.panels.map(async (panel, place) => {
      const given = results[place].map(data.toDataFrame);
      const joined = await lastValueFrom(data.transformDataFrame(panel.transformations ?? [], given));
      const frames = data.applyFieldOverrides({ ...shared, data: joined, fieldConfig: panel.fieldConfig, fieldConfigRegistry });
      return { panel, ...KINDS[panel.type](panel, frames, shared) };
    }),
  );
  const height = ROW * Math.max(...board.panels.map(({ gridPos }) => gridPos.y + gridPos.h));
  createRoot(document.body.appendChild(document.createElement("div"))).render(
    <ui.ThemeContext.Provider value={theme}>
      <ui.GlobalStyles />
      <div id="board" style={{ position: "relative", width: WIDTH, height }}>
        {panels.map((one) => <Panel key={one.panel.title} {...one} />)}
      </div>
    </ui.ThemeContext.Provider>,
  );
  return Object.fromEntries(panels.map(({ panel, shows }) => [panel.title, shows]));
};
