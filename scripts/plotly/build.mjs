// Writes static/plotly: plotly.js with only the trace types that our charts use, and the licences of what is in it.
// No official partial bundle has both the heatmap and the waterfall.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

// As `TraceType` in analysis/report/plot.py.
const TRACE_TYPES = ["bar", "box", "heatmap", "histogram", "scatter", "waterfall"];
const FOLDER = "../../static/plotly";

const manifest = (folder) => JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));

function licence(folder) {
  const { name, version, license, author } = manifest(folder);
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  const text = file ? readFileSync(`${folder}/${file}`, "utf8") : `By ${author.name ?? author}. The package has no licence file.`;
  return `${name} ${version} (${license})\n\n${text.replaceAll("\r", "").trim()}\n`;
}

const { metafile } = await build({
  stdin: {
    contents: `window.Plotly = require("plotly.js/lib/core");
      window.Plotly.register([${TRACE_TYPES.map((type) => `require("plotly.js/lib/${type}")`)}]);`,
    resolveDir: ".",
  },
  banner: { js: `/* plotly.js ${manifest("node_modules/plotly.js").version} with ${TRACE_TYPES.join(", ")}. Copyright Plotly, Inc. MIT licence; see plotly-licences.txt. */` },
  outfile: `${FOLDER}/plotly.min.js`,
  bundle: true,
  minify: true,
  metafile: true,
  // These three are as in Plotly's own build.
  format: "iife",
  target: "es2016",
  define: { global: "window", "define.amd": "false" },
  loader: { ".css": "empty" }, // Only maps have a style sheet.
});

const included = Object.entries(Object.values(metafile.outputs)[0].inputs).filter(([path, input]) => input.bytesInOutput && !path.endsWith(".css"));
const packages = new Set(included.flatMap(([path]) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
writeFileSync(`${FOLDER}/plotly-licences.txt`, [...packages].sort().map(licence).join(`\n${"-".repeat(80)}\n\n`));
