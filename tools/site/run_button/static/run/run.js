// Gives each exercise an editor and a Run button. Nothing more is loaded until the reader asks.
(() => {
  /**
   * @typedef {ReturnType<typeof import("../../editor.js").create>} Editor
   * @typedef {Parameters<typeof import("../../editor.js").create>} EditorArguments
   * @typedef {{setup: string[], check: string, files: string[]}} Task
   * @typedef {{source: string, metadata: {nbgrader?: {grade_id: string}}}} WorksheetCell
   * @typedef {{tasks: Record<string, Task>, worksheet: {cells: WorksheetCell[]}, file: string,
   *   library: string, fallback: string | null}} Chapter
   */
  const folder = new URL(".", /** @type {HTMLScriptElement} */ (document.currentScript).src);
  const page = decodeURIComponent(location.pathname.split("/").pop() ?? "").replace(/\.html$/, "");
  const NEEDS_SERVER =
    "Run needs a web server, and this page was opened from a folder. In the book's folder, run " +
    "“python run.py book”, or run “python -m http.server” beside the pages. Your answer is kept.";

  /** @type {Map<string, Cell>} */
  const cells = new Map();
  /** @type {Map<string, Promise<any>>} */
  const loading = new Map();
  /** @type {Worker | undefined} */
  let worker;
  /** @type {Cell | undefined} */
  let running;

  /** The global that a script defines. @param {string} path @param {string} name */
  function load(path, name) {
    if (!loading.has(path)) {
      const script = Object.assign(document.createElement("script"), { src: new URL(path, folder).href });
      loading.set(path, new Promise((resolve, reject) => {
        script.onload = () => resolve(Reflect.get(window, name));
        script.onerror = () => (loading.delete(path), reject(new Error(`${path} could not be loaded.`)));
      }));
      document.head.append(script);
    }
    return /** @type {Promise<any>} */ (loading.get(path));
  }

  /** @returns {Promise<Chapter>} */
  const chapter = () => load(`${page}.js`, "scnChapter");

  /**
   * @template {keyof HTMLElementTagNameMap} Tag
   * @param {Element} parent @param {Tag} tag @param {object} properties
   * @returns {HTMLElementTagNameMap[Tag]}
   */
  const add = (parent, tag, properties) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));

  /** Python starts as soon as the reader starts to write. @param {Chapter} site */
  function python({ library, fallback }) {
    if (!worker) {
      worker = new Worker(new URL("worker.js", folder), { type: "module" });
      const advice = fallback
        ? "This copy of the book has no Python of its own, and Pyodide's public site cannot be reached. " +
          "Connect to the network, or build the book on a computer that has npm."
        : "Python could not be loaded. Check the connection, and press Run again.";
      worker.onerror = () => halt(advice);
      worker.onmessage = ({ data: { kind, text } }) => {
        if (kind === "unavailable") halt(`${advice} (${text})`);
        else if (kind === "crashed") halt(`Python crashed, perhaps for lack of memory. (${text})`);
        else running?.receive(kind, text);
      };
      worker.postMessage({ site: { library, fallback } });
    }
    return worker;
  }

  /** @param {string} reason */
  function halt(reason) {
    worker?.terminate();
    worker = undefined;
    running?.receive("notice", reason);
    running?.receive("finished", "");
  }

  /** The editor of a site that was built without npm. @param {EditorArguments} _ @returns {Editor} */
  function plainEditor(...[parent, { text, label, changed, run }]) {
    const area = add(parent, "textarea", { value: text, ariaLabel: label, spellcheck: false, wrap: "off" });
    area.autocapitalize = "off";
    const fit = () => (area.rows = area.value.split("\n").length + 1);
    fit();
    area.oninput = () => (fit(), changed());
    let leaving = false;
    area.onkeydown = (event) => {
      const line = area.value.slice(0, area.selectionStart).split("\n").pop() ?? "";
      const indent = line.replace(/\S.*/, "") + (line.trimEnd().endsWith(":") ? "    " : "");
      const typed = { Tab: leaving || event.shiftKey ? "" : "    ", Enter: `\n${indent}` }[event.key];
      leaving = event.key === "Escape";
      if (!typed) return;
      event.preventDefault();
      if (event.shiftKey || event.ctrlKey || event.metaKey) run();
      else document.execCommand("insertText", false, typed); // which, unlike setRangeText, can be undone
    };
    return {
      read: () => area.value,
      write: (value) => ((area.value = value), fit(), changed()),
      focus: () => area.focus(),
    };
  }

  /** One cell that the reader fills in: an answer, or the experiment that uses it. */
  class Cell {
    /** @type {Editor | undefined} */ editor;
    /** @type {Promise<Editor> | undefined} */ opening;
    /** @type {string | undefined} */ beforeReset;
    attempts = 0;

    /** @param {HTMLElement} element @param {RegExpMatchArray} found */
    constructor(element, [, name, chapterNumber, place, part]) {
      this.name = name;
      this.number = `${chapterNumber}.${place}`;
      this.isExperiment = part === "experiment";
      this.key = `scn:${folder.pathname}:${name}`;
      this.element = element;
      this.shown = /** @type {HTMLElement} */ (element.querySelector(".cell_input"));
      this.stub = this.shown.querySelector("pre")?.textContent?.trimEnd() ?? "";
      this.text = this.stub;
      const bar = add(element, "div", { className: "scn-run-bar" });
      /** @param {string} textContent @param {() => unknown} action */
      const button = (textContent, action) => add(bar, "button", { type: "button", textContent, onclick: action });
      this.runButton = button("Run", () => (running === this ? halt("Stopped.") : this.run()));
      this.runButton.className = "scn-run-go";
      this.editButton = button("Edit", () => this.edit());
      this.resetButton = button("Reset", () => this.reset());
      button("Download worksheet", () => download().catch((error) => this.receive("notice", error.message)));
      this.status = add(bar, "span", { role: "status", textContent: "Write your answer here, in the page." });
      this.output = add(element, "div", { className: "scn-run-output", ariaLive: "polite" });
      if (element.classList.contains("tag_notebook-only")) {
        this.runButton.hidden = true;
        this.status.textContent = "This one needs the notebook: a browser lacks the packages or the speed for it.";
      }
      this.shown.onclick = (event) => {
        const copying = /** @type {Element} */ (event.target).closest("button") || String(getSelection());
        if (!copying) this.edit({ x: event.clientX, y: event.clientY });
      };
      try {
        this.text = localStorage.getItem(this.key) ?? this.stub;
      } catch {} // storage is forbidden, which changed() reports
      if (this.text !== this.stub) this.open();
    }

    open() {
      const options = {
        text: this.text,
        label: `Your ${this.isExperiment ? "experiment for" : "answer to"} exercise ${this.number}`,
        changed: () => this.changed(),
        run: () => this.run(),
      };
      this.opening ??= chapter()
        .then((site) => (site.fallback ? plainEditor : load("runtime/editor.js", "scnEditor").then((m) => m.create)))
        .catch(() => plainEditor)
        .then((create) => {
          const box = Object.assign(document.createElement("div"), { className: "scn-run-editor" });
          this.shown.after(box);
          // The theme takes some keys for its own.
          box.onkeydown = (event) => event.stopPropagation();
          this.element.classList.add("scn-run-open");
          this.editButton.hidden = true;
          if (running !== this && !this.runButton.hidden)
            this.status.textContent = "Shift+Enter runs. Esc, then Tab, leaves the editor.";
          return (this.editor = create(box, options));
        });
      return this.opening;
    }

    /** @param {{x: number, y: number}} [point] */
    async edit(point) {
      (await this.open()).focus(point);
      if (location.protocol !== "file:" && !this.runButton.hidden) chapter().then(python, () => {});
    }

    changed() {
      this.text = this.editor?.read() ?? this.text;
      this.beforeReset = undefined;
      this.resetButton.textContent = "Reset";
      try {
        if (this.text === this.stub) localStorage.removeItem(this.key);
        else localStorage.setItem(this.key, this.text);
      } catch {
        this.status.textContent = "This browser keeps nothing. Download the worksheet before you leave.";
      }
    }

    async reset() {
      const [before, restored] = [this.text, this.beforeReset];
      (await this.open()).write(restored ?? this.stub);
      this.output.replaceChildren();
      if (restored !== undefined || before === this.stub) return;
      this.beforeReset = before;
      this.resetButton.textContent = "Undo reset";
    }

    async run() {
      if (this.runButton.hidden) return;
      if (running) halt("Stopped, to start another run.");
      this.open();
      this.output.replaceChildren();
      if (location.protocol === "file:") return this.receive("notice", NEEDS_SERVER);
      running = this;
      const attempt = ++this.attempts;
      this.runButton.textContent = "Stop";
      this.status.textContent = "Starting Python. The first time, that is a download of 12 to 20 MB.";
      try {
        const site = await chapter();
        if (running !== this || attempt !== this.attempts) return;
        const { setup, check, files } = site.tasks[this.number];
        const answer = cells.get(this.name.replace("experiment", "answer"))?.text;
        const last = this.isExperiment ? { experiment: this.text } : { check };
        python(site).postMessage({ task: { setup, files, answer, ...last } });
      } catch (error) {
        halt(`${error} Check the connection, and press Run again.`);
      }
    }

    /** @param {string} kind @param {string} text */
    receive(kind, text) {
      const last = this.output.lastElementChild;
      if (kind === "started") this.status.textContent = "Running…";
      else if (kind === "finished") {
        running = undefined;
        this.runButton.textContent = "Run";
        this.status.textContent = "";
      } else if (kind === "html") {
        const shown = add(this.output, "div", { innerHTML: text });
        if (shown.querySelector(".math")) Reflect.get(window, "MathJax")?.typesetPromise?.([shown]);
      } else if (kind === "text" && last?.className === "scn-run-text") last.append(text);
      else add(this.output, kind === "notice" ? "p" : "pre", { className: `scn-run-${kind}`, textContent: text });
    }
  }

  /** Save the chapter's worksheet, with all that the reader has written on this page. */
  async function download() {
    const { worksheet, file } = await chapter();
    const filled = structuredClone(worksheet);
    for (const cell of filled.cells)
      cell.source = cells.get(cell.metadata.nbgrader?.grade_id ?? "")?.text ?? cell.source;
    const href = URL.createObjectURL(new Blob([JSON.stringify(filled, null, 1)], { type: "application/x-ipynb+json" }));
    Object.assign(document.createElement("a"), { href, download: file }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  for (const element of document.querySelectorAll("div.cell.tag_editable")) {
    const found = element.className.match(/tag_(exercise-(\d+)-(\d+)-(answer|experiment))/);
    if (found) cells.set(found[1], new Cell(/** @type {HTMLElement} */ (element), found));
  }
})();
