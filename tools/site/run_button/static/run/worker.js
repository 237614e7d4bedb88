// Runs the reader's Python away from the page, so that Stop can end it.

/** @typedef {import("pyodide").PyodideInterface} Pyodide */

/** @param {string} kind @param {string} [text] */
const send = (kind, text = "") => postMessage({ kind, text });

/** @param {string} path */
async function download(path) {
  const reply = await fetch(new URL(path, import.meta.url));
  if (!reply.ok) throw new Error(`${path} is missing from the site.`);
  return reply.arrayBuffer();
}

/** @param {{fallback: string | null, library: string}} site @returns {Promise<Pyodide>} */
async function start({ fallback, library }) {
  const indexURL = fallback ?? new URL("runtime/", import.meta.url).href;
  const paths = [`library.zip?v=${library}`, ...(fallback ? [] : ["runtime/numpy.zip"])];
  const [python, ...archives] = await Promise.all([
    import(`${indexURL}pyodide.mjs`).then((module) => module.loadPyodide({ indexURL })),
    ...paths.map(download),
  ]);
  if (fallback) await python.loadPackage("numpy");
  for (const archive of archives) python.unpackArchive(archive, "zip", { extractDir: python.sitePackages });
  python.FS.mkdirTree("data");
  python.pyimport("in_browser.session");
  return python;
}

/** @type {Promise<Pyodide>} */
let ready;

onmessage = async ({ data }) => {
  try {
    const python = await (ready ??= start(data.site));
    if (!data.task) return;
    for (const name of data.task.files)
      python.FS.writeFile(`data/${name}`, new Uint8Array(await download(`data/${name}`)));
    send("started");
    try {
      python.pyimport("in_browser.session").run(JSON.stringify(data.task), send);
      send("finished");
    } catch (error) {
      send("crashed", String(error));
    }
  } catch (error) {
    send("unavailable", String(error));
  }
};
