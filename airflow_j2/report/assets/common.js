// What every chart on the page shares. `data` comes from chart.py.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// Plotly reads tags and entities in any text that it is given.
const plain = (text) => text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);
const short = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);

const frame = (layout) => ({
  paper_bgcolor: "transparent", plot_bgcolor: "transparent", showlegend: false,
  font: { color: colour("muted"), family: getComputedStyle(document.body).fontFamily, size: 12 },
  hoverlabel: { bgcolor: colour("card"), bordercolor: colour("muted"), font: { color: colour("text") }, align: "left" },
  ...layout,
});
const options = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };
