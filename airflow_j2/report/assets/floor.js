// Printing and downloading. Airflow's tabs are sandboxed frames, which forbid printing, and before
// Airflow 3.3 downloads too. The browser then does nothing at all, so we say what to do instead.
(() => {
  const forbids = (permission) => Boolean(frameElement?.hasAttribute("sandbox") && !frameElement.sandbox.contains(permission));

  function offerOwnTab(url) {
    const link = byId("framed").querySelector("a");
    link.href = link.textContent = url;
    byId("framed").hidden = false;
  }

  byId("day")?.addEventListener("change", ({ target }) => {
    document.querySelectorAll("#sheets .day").forEach((day, place) => { day.hidden = place !== target.selectedIndex; });
  });
  byId("print")?.addEventListener("click", () => (forbids("allow-modals") ? offerOwnTab(location.href) : print()));

  // A saved page carries its dispatch lists compressed.
  async function unpack(link) {
    const bytes = Uint8Array.from(atob(link.dataset.gzip), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    link.href = URL.createObjectURL(await new Response(stream, { headers: { "Content-Type": "text/csv" } }).blob());
  }

  for (const link of document.querySelectorAll("#floor [download]")) {
    if (link.dataset.gzip) unpack(link);
    link.addEventListener("click", (event) => {
      if (!forbids("allow-downloads")) return;
      event.preventDefault();
      offerOwnTab(link.href);
    });
  }
})();
