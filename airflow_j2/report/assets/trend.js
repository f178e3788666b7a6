function drawTrends() {
  const { labels } = data.trend, places = labels.map((_, index) => index);
  for (const chart of document.querySelectorAll(".trend")) {
    const values = data.trend[chart.dataset.series];
    const every = Math.ceil(labels.length / Math.max(2, Math.floor(chart.clientWidth / 70)));
    const tickvals = places.filter((place) => (labels.length - 1 - place) % every === 0);
    const small = Math.max(...values.map(Math.abs)) < 6;
    Plotly.react(chart, [{
      type: "scatter", mode: "lines+markers", x: places, y: values, cliponaxis: false, line: { color: colour("link") },
      hoverinfo: "text", hovertext: labels.map((label, place) => `${label}: <b>${values[place]}</b>`),
    }], frame({
      margin: { l: 10, r: 20, t: 8, b: 26 },
      xaxis: {
        fixedrange: true, showgrid: false, zeroline: false, tickangle: 0,
        tickvals, ticktext: tickvals.map((place) => labels[place].split(" ").slice(1, 3).join(" ")),
      },
      yaxis: {
        fixedrange: true, automargin: true, rangemode: "tozero", tickformat: ",d", dtick: small ? 1 : undefined,
        gridcolor: colour("line"), zerolinecolor: colour("muted"),
      },
    }), options);
  }
}
addEventListener("theme", drawTrends);
drawTrends();
