// Restores what packing.py has compressed.
async function unpacked(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(await new Response(stream).arrayBuffer());
}

async function unpackPage() {
  const parts = [...document.querySelectorAll("template[data-gzip]")];
  for (const part of parts) {
    part.nextElementSibling.remove();  // its <noscript>
    part.outerHTML = await unpacked(part.dataset.gzip);
  }
  if (parts.length) document.getElementById(location.hash.slice(1))?.scrollIntoView();
}

const byId = (id) => document.getElementById(id);
