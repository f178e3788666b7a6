function drawTrends() {
  const points = data.trend, places = points.map((_, place) => place);
  const dayAndMonth = (when) => when.split(" ").slice(1, 3).join(" ");
  for (const chart of document.querySelectorAll(".trend")) {
    const series = points.map((point) => point[chart.dataset.series]), values = series.map(({ value }) => value);
    const every = Math.ceil(points.length / Math.max(2, Math.floor(chart.clientWidth / 70)));
    const tickvals = places.filter((place) => (points.length - 1 - place) % every === 0);
    const isSmall = Math.max(...values.map(Math.abs)) < 6 && values.every((value) => Number.isInteger(value ?? 0));
    Plotly.react(chart, [{
      type: "scatter", mode: "lines+markers", x: places, y: values, cliponaxis: false, line: { color: colour("link") },
      hoverinfo: "text", hovertext: points.map(({ when }, place) => `${when}: <b>${series[place].text}</b>`),
    }], frame({
      margin: { l: 10, r: 20, t: 8, b: 26 },
      xaxis: {
        fixedrange: true, showgrid: false, zeroline: false, tickangle: 0,
        tickvals, ticktext: tickvals.map((place) => dayAndMonth(points[place].when)),
      },
      yaxis: {
        fixedrange: true, automargin: true, rangemode: "tozero", tickformat: ",~f", dtick: isSmall ? 1 : undefined,
        gridcolor: colour("line"), zerolinecolor: colour("muted"),
      },
    }), options);
  }
}
addEventListener("theme", drawTrends);
drawTrends();
