// Printing, downloading and links to orders. Airflow's tabs are sandboxed frames, which forbid printing,
// new tabs, and before Airflow 3.3 downloads. The browser then does nothing at all, so we say what to do.
(() => {
  const forbids = (permission) => Boolean(frameElement?.hasAttribute("sandbox") && !frameElement.sandbox.contains(permission));

  function offerOwnTab(url) {
    const link = byId("framed").querySelector("a");
    link.href = link.textContent = url;
    byId("framed").hidden = false;
  }

  byId("framed")?.querySelector("button").addEventListener("click", () => { byId("framed").hidden = true; });
  byId("print")?.addEventListener("click", () => (forbids("allow-modals") ? offerOwnTab(location.href) : print()));
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[download], a[target]");
    if (!link || !forbids(link.target ? "allow-popups" : "allow-downloads")) return;
    event.preventDefault();
    offerOwnTab(link.href);
  });

  byId("day")?.addEventListener("change", ({ target }) => {
    document.querySelectorAll("#sheets .day").forEach((day, index) => { day.hidden = index !== target.selectedIndex; });
  });
  byId("place")?.addEventListener("change", ({ target: { selectedIndex } }) => {
    for (const day of document.querySelectorAll("#sheets .day")) {
      [...day.children].forEach((sheet, index) => { sheet.hidden = selectedIndex > 0 && index !== selectedIndex - 1; });
    }
  });

  // A saved page carries its dispatch list once. Outside quotes, a comma parts cells and a dot marks decimals.
  const withSemicolons = (list) => list.replace(/"[^"]*"|[,.]/g, (found) => ({ ",": ";", ".": "," })[found] ?? found);
  const [commas, semicolons] = document.querySelectorAll("#floor [download]");
  if (commas?.dataset.gzip) {
    unpacked(commas.dataset.gzip).then((list) => {
      commas.href = URL.createObjectURL(new Blob([list], { type: "text/csv" }));
      semicolons.href = URL.createObjectURL(new Blob([withSemicolons(list)], { type: "text/csv" }));
    });
  }
})();
