// A tree that zooms, folds and exports. The server lays it out, and has escaped every label.

import * as api from "./api.js";
import { element, find } from "./dom.js";

/** A tree is first fitted to the pane, but never drawn smaller than this, or larger than life. */
const LEAST_LEGIBLE = 0.62;
const ZOOM_STEP = 1.25;
/** Browsers refuse a canvas with a longer side. */
const LARGEST_PICTURE = 16000;

export class TreeView {
  #canvas = find("#tree");
  /** @type {api.Parse | null} */
  #parse = null;
  /** As the server drew it, with the present folds. */
  #drawing = "";
  /** @type {Set<number>} */
  #folded = new Set();
  /** @type {number | null} Until the user zooms, it follows the pane. */
  #scale = null;
  #decorate;
  #complain;

  /**
   * @param {(label: SVGTextElement, origin: api.Origin) => void} decorate Ties a node to its rule.
   * @param {(error: unknown) => void} complain
   */
  constructor(decorate, complain) {
    this.#decorate = decorate;
    this.#complain = complain;
    const canvas = this.#canvas;
    new ResizeObserver(() => this.#resize()).observe(canvas);
    find("#zoom-in").addEventListener("click", () => this.#zoom(this.#shownScale * ZOOM_STEP));
    find("#zoom-out").addEventListener("click", () => this.#zoom(this.#shownScale / ZOOM_STEP));
    find("#zoom-fit").addEventListener("click", () => this.#zoom(this.#fittingScale));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.#zoom(this.#shownScale * ZOOM_STEP ** (-event.deltaY / 100));
    });
    canvas.addEventListener("pointermove", ({ buttons, movementX, movementY, pointerType }) => {
      if (buttons === 1 && pointerType === "mouse") canvas.scrollBy(-movementX, -movementY);
    });
    const menu = find("#export", HTMLSelectElement);
    menu.addEventListener("change", () => {
      this.#export(menu.value).catch(complain);
      menu.value = "";
    });
  }

  /**
   * The zoom and the folds stay for as long as the tree does.
   * @param {api.Parse | null} parse
   * @param {string} excuse
   */
  show(parse, excuse) {
    const isNew = parse?.tree !== this.#parse?.tree;
    this.#parse = parse;
    find("#tree-tools").hidden = !parse;
    if (!parse) return this.#canvas.replaceChildren(element("p", "", excuse));
    if (isNew) {
      this.#folded.clear();
      this.#scale = null;
      this.#drawing = parse.drawing;
    }
    this.#draw(parse);
    if (isNew) this.#label(0)?.scrollIntoView({ inline: "center", block: "nearest" });
  }

  get #svg() {
    return this.#canvas.querySelector("svg");
  }

  /** @type {(node: number) => SVGTextElement | null} */
  #label = (node) => this.#canvas.querySelector(`text[data-node="${node}"]`);

  get #fittingScale() {
    const { width = 1, height = 1 } = this.#svg?.viewBox.baseVal ?? {};
    return Math.min(1, (this.#canvas.offsetWidth - 4) / width, (this.#canvas.offsetHeight - 4) / height);
  }

  get #shownScale() {
    return this.#scale ?? Math.max(LEAST_LEGIBLE, this.#fittingScale);
  }

  #resize() {
    const svg = this.#svg;
    if (svg) svg.style.width = `${svg.viewBox.baseVal.width * this.#shownScale}px`;
  }

  /**
   * What is in the middle of the pane stays there.
   * @param {number} scale
   */
  #zoom(scale) {
    const canvas = this.#canvas;
    const x = (canvas.scrollLeft + canvas.clientWidth / 2) / canvas.scrollWidth;
    const y = (canvas.scrollTop + canvas.clientHeight / 2) / canvas.scrollHeight;
    this.#scale = Math.min(4, Math.max(this.#fittingScale / 2, scale));
    this.#resize();
    canvas.scrollTo(
      x * canvas.scrollWidth - canvas.clientWidth / 2,
      y * canvas.scrollHeight - canvas.clientHeight / 2,
    );
  }

  /** @param {api.Parse} parse */
  #draw({ tree, origins }) {
    const parsed = new DOMParser().parseFromString(this.#drawing, "image/svg+xml");
    const svg = document.importNode(parsed.documentElement, true);
    Object.assign(svg, { role: "group", ariaLabel: tree });
    for (const label of svg.querySelectorAll("text")) {
      if (label.dataset.node === undefined) continue;
      const node = Number(label.dataset.node);
      Object.assign(label, { role: "button", tabIndex: 0, ariaExpanded: `${!this.#folded.has(node)}` });
      label.classList.add("node");
      label.addEventListener("keydown", (event) => {
        if (event.key === (this.#folded.has(node) ? "+" : "-")) this.#toggle(node);
      });
      label.after(this.#handle(label, node));
      const origin = origins[node];
      if (origin) this.#decorate(label, origin);
    }
    const { scrollLeft, scrollTop } = this.#canvas;
    this.#canvas.replaceChildren(svg);
    this.#resize();
    this.#canvas.scrollTo(scrollLeft, scrollTop);
  }

  /**
   * The dot under a label, which folds it.
   * @param {SVGTextElement} label
   * @param {number} node
   */
  #handle(label, node) {
    const handle = document.createElementNS(label.namespaceURI, "circle");
    handle.setAttribute("cx", `${label.getAttribute("x")}`);
    handle.setAttribute("cy", `${Number(label.getAttribute("y")) + 8}`);
    handle.setAttribute("r", "3");
    handle.classList.toggle("folded", this.#folded.has(node));
    handle.appendChild(document.createElementNS(label.namespaceURI, "title")).textContent =
      "Fold or unfold (- and +)";
    handle.addEventListener("click", () => this.#toggle(node));
    return handle;
  }

  /** @param {number} node */
  async #toggle(node) {
    const tree = this.#parse?.tree ?? "";
    if (!this.#folded.delete(node)) this.#folded.add(node);
    const drawing = await api.draw(tree, [...this.#folded]).catch(this.#complain);
    if (!drawing || tree !== this.#parse?.tree) return;
    this.#drawing = drawing;
    this.#draw(this.#parse);
    this.#label(node)?.focus();
  }

  /** @param {string} extension */
  async #export(extension) {
    let blob = new Blob([this.#drawing], { type: "image/svg+xml" });
    if (extension === "png") blob = await rasterised(blob);
    if (extension === "txt") blob = new Blob([`${this.#parse?.tree}\n`], { type: "text/plain" });
    const link = Object.assign(element("a", ""), {
      href: URL.createObjectURL(blob),
      download: `tree.${extension}`,
    });
    link.click();
    URL.revokeObjectURL(link.href);
  }
}

/** @type {(svg: Blob) => Promise<Blob>} */
async function rasterised(svg) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(svg) });
  await image.decode();
  URL.revokeObjectURL(image.src);
  const scale = Math.min(2, LARGEST_PICTURE / Math.max(image.width, image.height));
  const picture = new OffscreenCanvas(image.width * scale, image.height * scale);
  picture.getContext("2d")?.drawImage(image, 0, 0, picture.width, picture.height);
  return picture.convertToBlob();
}
