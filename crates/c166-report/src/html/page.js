// Draws the JSON map. Names come from the input, so they only ever become text nodes.

/**
 * @typedef {{address: number, size: number, offset: number, reserved: boolean}} Mapping
 * @typedef {{name: string, rom: boolean, size: number, mappings: Mapping[],
 *   occupancy: {used: number, reserved: number, free: number}}} Memory
 * @typedef {{name: string, archive: ?string, extracted_for: ?string}} InputFile
 * @typedef {{name: string, number: number, kind: string, space: string, size: number, align: number,
 *   address: ?number, memory: ?number, group: ?string, unplaced: ?string, pieces: {file: number, size: number}[]}} Section
 * @typedef {{name: string, address: number, section: ?number, referenced_in: number[]}} LinkedSymbol
 * @typedef {{system_stack: number, user_stack: number}} Figures
 * @typedef {{bytes: number, steps: [number, number][]}} Path
 * @typedef {{function: number, address: ?number, words: [string, string]}} Unknown
 * @typedef {{kind: string, vector: ?number, function: number, level: ?number, runs_on: Record<keyof Figures, ?number>,
 *   worst: Record<keyof Figures, Path>, doubts: Unknown[]}} EntryPoint
 * @typedef {{own: Figures, basis: ?string, recursion: ?number, added_calls: {callee: number, basis: string}[]}} Counted
 * @typedef {{name: string, room: ?number, bound: number, lower_bound: boolean,
 *   shares: {entry: number, bytes: Figures}[]}} StackBound
 * @typedef {{functions: {name: string, counted: ?Counted}[], estimate: {used: Figures},
 *   entry_points: EntryPoint[], tasks: EntryPoint[], stacks: StackBound[]}} StackUse
 * @typedef {{invocation: {tool: string, arguments: string, output: string, option_files: {name: string, arguments: string}[]},
 *   errors: string[], dpp: number[], memories: Memory[], files: InputFile[], sections: Section[], symbols: LinkedSymbol[],
 *   removed: {name: string, file: number, size: number, symbol: ?string, reason: string}[], searched: boolean,
 *   passed_over: {symbol: string, member: string, archive: string, reason: string}[], version_hint: ?string,
 *   moved: ?{section: number, old_address: number}[], stack: StackUse,
 *   checksums: {place: string, algorithm: string, address: number, value: string}[],
 *   demangled: Record<string, string>}} LinkMap
 * @typedef {Node | string} Content
 * @typedef {{start: number, end: number}} Span
 */

const PAGE = 0x4000;
const MOST_ROWS = 200;
const FEW_ROWS = 8;
const KINDS = ["code", "vector", "constant", "rom_copy", "variable", "stack", "heap", "shared", "reserved", "free"];
const STACKS = /** @type {(keyof Figures)[]} */ (["system_stack", "user_stack"]);

const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const map = /** @type {LinkMap} */ (JSON.parse(byId("map").textContent ?? ""));
const search = /** @type {HTMLInputElement} */ (byId("search"));
/** @type {Map<Section, HTMLElement[]>} */
const blocksOf = new Map();

const demangled = new Map(Object.entries(map.demangled));
const readable = (/** @type {string} */ name) => demangled.get(name) ?? name;
const hex = (/** @type {?number} */ value) => (value === null ? "none" : `0x${value.toString(16).padStart(6, "0")}`);
const count = (/** @type {number} */ value) => value.toLocaleString("en");
const words = (/** @type {string} */ kind) => kind.replace("_", " ").replace("rom", "ROM");
const sum = (/** @type {number[]} */ values) => values.reduce((a, b) => a + b, 0);
const bytes = (/** @type {Section} */ section, size = section.size) =>
  section.space === "bit" ? Math.ceil(size / 8) : size;
const start = (/** @type {Section} */ { space, address }) =>
  space === "bit" ? 0xfd00 + ((address ?? 0) >> 3) : (address ?? 0);
const located = map.sections.filter((section) => section.address !== null).sort((a, b) => start(a) - start(b));
const within = (/** @type {Span} */ span) =>
  located.filter((s) => start(s) < span.end && start(s) + bytes(s) > span.start);

/** An element from `tag.class.class`. @param {string} selector @param {(Content | Content[])[]} children */
function make(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const child of children.flat()) element.append(typeof child === "string" ? readable(child) : child);
  return element;
}

/** @param {string} text @param {() => void} onclick */
const link = (text, onclick) => Object.assign(make("button", text), { onclick });
const fileLink = (/** @type {number} */ file) => link(map.files[file].name, () => showFile(file));

/** Many sections share a name, so the tip tells their files. @param {Section} section */
function sectionLink(section) {
  const name = link(section.name, () => showSection(section));
  name.title = [section.name, ...section.pieces.slice(0, FEW_ROWS).map((piece) => map.files[piece.file].name)].join(
    "\n",
  );
  return make("span.named", make(`i.swatch.${section.kind}`), name);
}

/** A table that shows `first` items, and more on request. Heads that begin with `#` stand over numbers.
 * @template T @param {string[]} heads @param {T[]} items @param {(item: T) => Content[]} cells */
function table(heads, items, cells, first = MOST_ROWS) {
  const style = heads.map((head) => (head.startsWith("#") ? ".number" : ""));
  const element = make(
    "table",
    make(
      "tr",
      heads.map((head, i) => make(`th${style[i]}`, head.replace("#", ""))),
    ),
  );
  let shown = 0;
  const more = link("", () => extend(MOST_ROWS));
  const extend = (/** @type {number} */ rows) => {
    for (const item of items.slice(shown, (shown += rows)))
      element.append(
        make(
          "tr",
          cells(item).map((cell, i) => make(`td${style[i]}`, cell)),
        ),
      );
    more.textContent = `Show more (${count(items.length - shown)} left)`;
    if (shown >= items.length) more.remove();
  };
  const wrapper = make("div", element, more);
  extend(first);
  return wrapper;
}

/** @template T @param {string} title @param {string[]} heads @param {T[]} items @param {(item: T) => Content[]} cells */
const listing = (title, heads, items, cells) =>
  items.length ? [make("h3", `${title} `, make("small", count(items.length))), table(heads, items, cells)] : [];
const sectionCells = (/** @type {Section} */ section) => [
  sectionLink(section),
  section.space === "bit" && section.address !== null
    ? `${hex(start(section))}.${section.address % 8}`
    : hex(section.address),
  count(bytes(section)),
];
const sectionListing = (/** @type {string} */ title, /** @type {Section[]} */ sections) =>
  listing(title, ["Section", "#Address", "#Bytes"], sections, sectionCells);
const removedListing = (/** @type {LinkMap["removed"]} */ removed) =>
  listing("Removed", ["Section", "Reason", "#Size"], removed, (section) => [
    section.name,
    section.reason,
    count(section.size),
  ]);

/** The part `span` of a bar that shows `whole`. @param {string} kind @param {Span} span @param {Span} whole */
function block(kind, span, whole, label = "", title = label) {
  const percent = (/** @type {number} */ at) =>
    (100 * (Math.min(Math.max(at, whole.start), whole.end) - whole.start)) / (whole.end - whole.start);
  const width = percent(span.end) - percent(span.start);
  const element = make(`div.block.${kind}`, width > 7 ? label : "");
  Object.assign(element.style, { left: `${percent(span.start)}%`, width: `${width}%` });
  return Object.assign(element, { title });
}

/** Fills the side panel, and dims all of the memories but `marked`. @param {Section[]} marked @param {(Content | Content[])[]} content */
function show(marked, ...content) {
  for (const element of document.querySelectorAll(".marked")) element.classList.remove("marked");
  for (const element of marked.flatMap((section) => blocksOf.get(section) ?? [])) element.classList.add("marked");
  document.body.classList.toggle("marking", marked.length > 0);
  byId("panel").replaceChildren(make("div", ...content));
  byId("panel").scrollTop = 0;
}

const back = () => make("p", link("← Back", showSearch));

/** @param {Section} section */
function showSection(section) {
  const unit = section.space === "bit" ? "bits" : "bytes";
  const memory = section.memory === null ? "" : ` in ${map.memories[section.memory].name}`;
  const group = section.group ? `, group ${section.group}` : "";
  const symbols = map.symbols.filter((symbol) => symbol.section !== null && map.sections[symbol.section] === section);
  const users = [...new Set(symbols.flatMap((symbol) => symbol.referenced_in))];
  show(
    [section],
    back(),
    make("h3", `${section.name} (${section.number})`),
    make(
      "p",
      section.address === null
        ? `No address: ${section.unplaced ?? "the link ended before it had one"}`
        : `${hex(start(section))}..${hex(start(section) + bytes(section))}${memory}`,
    ),
    make(
      "p",
      `${count(section.size)} ${unit} of ${words(section.kind)}, space ${section.space}, aligned to ${section.align}${group}`,
    ),
    listing("Comes from", ["File", "#Size"], section.pieces, (piece) => [fileLink(piece.file), count(piece.size)]),
    listing("Symbols", ["Name", "#Address"], symbols, (symbol) => [symbol.name, hex(symbol.address)]),
    listing("Referenced in", ["File"], users, (file) => [fileLink(file)]),
  );
  blocksOf.get(section)?.[0].scrollIntoView({ block: "nearest" });
}

/** @param {number} index */
function showFile(index) {
  const file = map.files[index];
  const sections = map.sections.filter((section) => section.pieces.some((piece) => piece.file === index));
  const reason = file.extracted_for ? `, for the symbol ${file.extracted_for}` : "";
  show(
    sections,
    back(),
    make("h3", file.name),
    make("p", file.archive ? `Taken from ${file.archive}${reason}` : "Named on the command line"),
    sectionListing(
      "Sections",
      sections.sort((a, b) => bytes(b) - bytes(a)),
    ),
    removedListing(map.removed.filter((section) => section.file === index)),
  );
}

/** The sections of `span`, and the gaps between them. @param {Span} span @returns {(Section | Span)[]} */
function contentOf(span, sections = within(span)) {
  let at = span.start;
  const gapTo = (/** @type {number} */ end) => (end > at ? [{ start: at, end }] : []);
  const content = sections.flatMap((section) => {
    const gap = gapTo(start(section));
    at = Math.max(at, start(section) + bytes(section));
    return [...gap, section];
  });
  return [...content, ...gapTo(span.end)];
}

/** @param {Span} span */
function showSpan(span) {
  const gapCells = (/** @type {Span} */ gap) => [make("small", "gap"), hex(gap.start), count(gap.end - gap.start)];
  show(
    within(span),
    back(),
    listing(`${hex(span.start)}..${hex(span.end)}`, ["Section", "#Address", "#Bytes"], contentOf(span), (item) =>
      "name" in item ? sectionCells(item) : gapCells(item),
    ),
  );
}

function showSearch() {
  const query = search.value.trim().toLowerCase();
  if (!query) {
    const largest = map.sections.filter((section) => !["reserved", "vector"].includes(section.kind));
    largest.sort((a, b) => bytes(b) - bytes(a));
    return show([], sectionListing("Sections, largest first", largest));
  }
  const address = /^0x[0-9a-f]+$/.test(query) ? Number(query) : -1;
  const matches = (/** @type {?string} */ name) => name && `${name} ${readable(name)}`.toLowerCase().includes(query);
  const sections =
    address >= 0
      ? within({ start: address, end: address + 1 })
      : map.sections.filter((section) => matches(section.name));
  const symbols = map.symbols.filter((symbol) => matches(symbol.name) || symbol.address === address);
  const files = [...map.files.keys()].filter(
    (file) => matches(map.files[file].name) || matches(map.files[file].archive),
  );
  const symbolLink = (/** @type {LinkedSymbol} */ { name, section }) =>
    section === null ? name : link(name, () => showSection(map.sections[section]));
  const found = [
    ...sectionListing("Sections", sections),
    ...listing("Symbols", ["Name", "#Address"], symbols, (symbol) => [symbolLink(symbol), hex(symbol.address)]),
    ...listing("Files", ["File", "Library"], files, (file) => [fileLink(file), map.files[file].archive ?? ""]),
    ...removedListing(map.removed.filter((section) => matches(section.name) || matches(section.symbol))),
  ];
  const defining = symbols.flatMap((symbol) => (symbol.section === null ? [] : [map.sections[symbol.section]]));
  show([...sections, ...defining], found.length ? found : make("p", "Nothing matches."));
}

/** The address ranges of a memory, without mirrors that nothing lies in. @param {Memory} memory */
function viewsOf(memory) {
  /** @type {Mapping[]} */
  const views = [];
  const covers = (/** @type {Mapping} */ a, /** @type {Mapping} */ b) =>
    a.offset <= b.offset && b.offset + b.size <= a.offset + a.size;
  for (const mapping of memory.mappings.toSorted(
    (a, b) => b.size - a.size || +a.reserved - +b.reserved || a.address - b.address,
  )) {
    const twins = views.filter((view) => covers(view, mapping));
    const mirror = twins.every((view) => view.address - view.offset !== mapping.address - mapping.offset);
    if (!twins.length || (mirror && within({ start: mapping.address, end: mapping.address + mapping.size }).length))
      views.push(mapping);
  }
  return views.sort((a, b) => a.address - b.address);
}

/** One row for each page, but one for a run of pages that look the same. @param {Mapping} view */
function pageRows(view) {
  /** @type {(Span & {sections: Section[], plain: boolean, pages: number, windows: number[]})[]} */
  const rows = [];
  const all = within({ start: view.address, end: view.address + view.size });
  for (let base = view.address - (view.address % PAGE); base < view.address + view.size; base += PAGE) {
    const [from, end] = [Math.max(base, view.address), Math.min(base + PAGE, view.address + view.size)];
    const sections = all.filter((section) => start(section) < end && start(section) + bytes(section) > from);
    const windows = [...map.dpp.keys()].filter((dpp) => map.dpp[dpp] === base);
    const plain =
      !windows.length && sections.every((section) => start(section) <= from && start(section) + bytes(section) >= end);
    const last = rows.at(-1);
    if (plain && last?.plain && last.sections[0] === sections[0]) Object.assign(last, { end, pages: last.pages + 1 });
    else rows.push({ start: from, end, sections, plain, pages: 1, windows });
  }
  return rows.map((row) => {
    const gaps = contentOf(row, row.sections).flatMap((item) => ("name" in item ? [] : [item]));
    const free = view.reserved ? "reserved" : `${count(sum(gaps.map((gap) => gap.end - gap.start)))} free`;
    const note = row.pages > 1 ? `${row.pages} pages` : "";
    const blocks = gaps
      .filter((gap) => gap.end - gap.start > (row.end - row.start) / 500)
      .map((gap) => {
        const element = block(
          view.reserved ? "reserved" : "free",
          gap,
          row,
          note,
          `gap ${hex(gap.start)}..${hex(gap.end)}, ${count(gap.end - gap.start)} bytes`,
        );
        return Object.assign(element, { onclick: () => showSpan(row) });
      });
    const windows = row.windows.map((dpp) => make("span.badge", `DPP${dpp}`));
    return make(
      "div.page",
      link(hex(row.start), () => showSpan(row)),
      make("div.bar", blocks, sectionBlocks(row, row.sections, note)),
      make("span", windows, make("small", free)),
    );
  });
}

/** Neighbours of one kind that are too small to see share a block. @param {Span} row @param {Section[]} sections */
function sectionBlocks(row, sections, note = "") {
  /** @type {(Span & {members: Section[]})[]} */
  const runs = [];
  for (const section of sections) {
    const [last, end] = [runs.at(-1), start(section) + bytes(section)];
    if (last?.members[0].kind === section.kind && end - last.start < (row.end - row.start) / 150) {
      last.members.push(section);
      last.end = Math.max(last.end, end);
    } else runs.push({ start: start(section), end, members: [section] });
  }
  return runs.map((run) => {
    const [first, alone] = [run.members[0], run.members.length === 1];
    const label = alone ? first.name : `${run.members.length} sections`;
    const element = block(
      first.kind,
      run,
      row,
      note ? `${label}, ${note}` : label,
      `${label}\n${hex(run.start)}..${hex(run.end)}, ${count(run.end - run.start)} bytes`,
    );
    for (const section of run.members) blocksOf.set(section, [...(blocksOf.get(section) ?? []), element]);
    return Object.assign(element, { onclick: () => (alone ? showSection(first) : showSpan(run)) });
  });
}

function drawMemories() {
  byId("memories").append(
    make(
      "div.legend",
      KINDS.map((kind) => make("span", make(`i.swatch.${kind}`), words(kind))),
    ),
  );
  const drawn = map.memories.map((memory) => ({ memory, views: viewsOf(memory) }));
  for (const { memory, views } of drawn.sort(
    (a, b) => +b.memory.rom - +a.memory.rom || a.views[0]?.address - b.views[0]?.address,
  )) {
    const { used, reserved, free } = memory.occupancy;
    const [taken, size] = [used + reserved, used + reserved + free];
    const figures = `${count(taken)} of ${count(size)} bytes taken (${Math.floor((1000 * taken) / (size || 1)) / 10}%), ${count(free)} free`;
    byId("memories").append(
      make(
        "div.card",
        make("h3", memory.name, make("small", memory.rom ? "ROM" : "RAM"), make("small", figures)),
        views.flatMap(pageRows),
      ),
    );
  }
}

function drawSizes() {
  const columns = ["code", "constant", "variable"];
  const files = map.files.map((file, index) => ({
    library: file.archive ?? "Objects",
    name: /** @type {Content} */ (fileLink(index)),
    sizes: [0, 0, 0],
  }));
  for (const section of map.sections) {
    const column = columns.indexOf(section.kind === "shared" ? "variable" : section.kind);
    if (column >= 0) for (const piece of section.pieces) files[piece.file].sizes[column] += bytes(section, piece.size);
  }
  const libraries = [...Map.groupBy(files, (file) => file.library)]
    .map(([library, members]) => ({
      library,
      members: members.sort((a, b) => sum(b.sizes) - sum(a.sizes)),
      sizes: columns.map((_, i) => sum(members.map((member) => member.sizes[i]))),
    }))
    .sort((a, b) => sum(b.sizes) - sum(a.sizes));
  const whole = { start: 0, end: sum(libraries[0]?.sizes ?? []) || 1 };
  const cells = (/** @type {{name: Content, sizes: number[]}} */ { name, sizes }) => {
    const parts = columns.flatMap((kind, i) =>
      sizes[i] ? [block(kind, { start: sum(sizes.slice(0, i)), end: sum(sizes.slice(0, i + 1)) }, whole)] : [],
    );
    return [name, ...sizes.map(count), count(sum(sizes)), make("div.bar", parts)];
  };
  for (const { library, members, sizes } of libraries) {
    const rows = [{ name: make("b", library), sizes }, ...members];
    const heads = ["", "#Code", "#Constants", "#Variables", "#Total", ""];
    byId("sizes").append(make("div.card", table(heads, rows, cells, 1 + FEW_ROWS)));
  }
}

const atLeast = (/** @type {number} */ value, /** @type {boolean} */ lower) => (lower ? "≥ " : "") + count(value);
const functionName = (/** @type {number} */ index) => map.stack.functions[index].name;

/** @param {Unknown} unknown */
function unknownInWords({ function: index, address, words: [before, after] }) {
  return `${before}${functionName(index)}${after}${address === null ? "" : ` at ${hex(address)}`}`;
}

/** @param {EntryPoint} entry */
function entryTitle(entry) {
  return `${entry.vector === null ? entry.kind : `vector ${entry.vector}`}: ${functionName(entry.function)}`;
}

/** The cells for the worst path of an entry point. `most` is the length of the longest bar.
 * @param {EntryPoint} entry @param {keyof Figures} kind @param {boolean} isShare @param {number} most */
function pathCells(entry, kind, isShare, most) {
  const steps = entry.worst[kind].steps.map(([callee, end], i, all) => ({
    name: functionName(callee),
    basis: map.stack.functions[callee].counted?.basis ?? "nothing",
    start: all[i - 1]?.[1] ?? 0,
    end,
  }));
  const details = () =>
    show(
      [],
      back(),
      make("h3", entryTitle(entry)),
      listing(`Worst path on ${kind}`, ["Function", "#Own", "#In use", "From"], steps, (step) => [
        step.name,
        count(step.end - step.start),
        count(step.end),
        step.basis,
      ]),
      listing("Why there may be more", ["Reason"], entry.doubts, (unknown) => [unknownInWords(unknown)]),
    );
  const blocks = steps
    .slice(0, MOST_ROWS)
    .filter((step) => step.end > step.start)
    .map((step) =>
      block("stack", step, { start: 0, end: most }, step.name, `${step.name}: ${step.end - step.start} bytes`),
    );
  const bytes = atLeast(entry.worst[kind].bytes, entry.doubts.length > 0);
  return [
    link(entryTitle(entry), details),
    entry.level === null ? "" : count(entry.level),
    isShare ? bytes : `(${bytes})`,
    Object.assign(make("div.bar", blocks), { onclick: details }),
  ];
}

/** @param {StackBound} stack @param {number} index */
function stackCard({ name, room: size, bound, lower_bound: lowerBound, shares }, index) {
  const entries = [...map.stack.entry_points, ...map.stack.tasks];
  const over = size !== null && bound > size;
  const verdict = over
    ? make("span.badge.bad", "too small")
    : lowerBound
      ? make("span.badge.warn", "lower bound")
      : make("span.badge.good", "proven");
  const estimate =
    index < STACKS.length ? `; lk166 would estimate ${count(map.stack.estimate.used[STACKS[index]])}` : "";
  const figures = `${atLeast(bound, lowerBound)}${size === null ? "" : ` of ${count(size)}`} bytes${estimate}`;
  const gauge = block(over ? "over" : "stack", { start: 0, end: bound }, { start: 0, end: size || 1 });
  // A handler without a stack of its own can come to lie on any that holds that kind of frame.
  const kinds = STACKS.filter((kind, i) => i === index || entries.some((entry) => entry.runs_on[kind] === index));
  const rows = kinds
    .flatMap((kind) =>
      entries.map((entry, i) => ({ entry, kind, isShare: shares.some((it) => it.entry === i && it.bytes[kind] > 0) })),
    )
    .filter(({ entry, kind }) => (entry.runs_on[kind] ?? index) === index)
    .filter(({ entry, kind }) => entry.worst[kind].bytes > 0 || entry.doubts.length)
    .sort((a, b) => b.entry.worst[b.kind].bytes - a.entry.worst[a.kind].bytes);
  const most = rows[0]?.entry.worst[rows[0].kind].bytes || 1;
  const heads = ["Entry point", "#Level", "#Bytes", "Worst path"];
  return make(
    "div.card",
    make("h3", `${name} `, entries.length ? verdict : "", make("small", figures)),
    size === null ? [] : make("div.bar", gauge),
    rows.length ? table(heads, rows, (row) => pathCells(row.entry, row.kind, row.isShare, most), FEW_ROWS) : [],
    rows.some((row) => !row.isShare) ? make("small", "A figure in brackets is not part of the bound.") : [],
  );
}

function drawStacks() {
  const reached = map.stack.functions.flatMap(({ name, counted }) => (counted ? [{ name, ...counted }] : []));
  const unrecorded = reached.filter(({ basis, recursion }) => basis !== "records" || recursion !== null);
  const calls = reached.flatMap(({ name, added_calls: added }) => added.map((call) => ({ name, ...call })));
  const lists = [
    listing("Figures from code and options", ["Function", "#System", "#User", "From"], unrecorded, (it) => [
      it.name,
      ...STACKS.map((kind) => count(it.own[kind])),
      `${it.basis ?? "nothing"}${it.recursion === null ? "" : `, recursion depth ${it.recursion} from an option`}`,
    ]),
    listing("Calls that no record declares", ["Caller", "Callee", "From"], calls, (call) => [
      call.name,
      functionName(call.callee),
      call.basis,
    ]),
  ];
  const listCards = lists.filter((list) => list.length).map((list) => make("div.card", list));
  byId("stacks").append(...map.stack.stacks.map(stackCard), ...listCards);
}

function drawNotes() {
  const card = (/** @type {string} */ style, /** @type {Content[]} */ content) =>
    content.length ? [make(style, content)] : [];
  const unplaced = map.sections.filter((section) => section.unplaced !== null);
  const cards = [
    ...card(
      "div.card.bad",
      listing("The link failed", ["Message"], map.errors, (error) => [make("code", error)]),
    ),
    ...card(
      "div.card.bad",
      listing("What did not fit", ["Section", "Space", "#Bytes", "Cause"], unplaced, (s) => [
        sectionLink(s),
        s.space,
        count(bytes(s)),
        s.unplaced ?? "",
      ]),
    ),
    ...card(
      "div.card",
      map.searched ? ["The search was needed: in lk166's order of placing, not every section fits."] : [],
    ),
    ...card("div.card", map.version_hint ? [map.version_hint] : []),
    ...card(
      "div.card",
      listing("Archive members that were passed over", ["Symbol", "Member", "Reason"], map.passed_over, (entry) => [
        entry.symbol,
        `${entry.archive}(${entry.member})`,
        entry.reason === "empty_vector" ? "its vector stays empty" : "a weak definition came first",
      ]),
    ),
    ...card(
      "div.card",
      listing(
        "Moved since the earlier map",
        ["Section", "#Old address", "#Address"],
        map.moved ?? [],
        ({ section, old_address: old }) => [
          sectionLink(map.sections[section]),
          hex(old),
          hex(map.sections[section].address),
        ],
      ),
    ),
    ...card(
      "div.card",
      listing("Checksums", ["Place", "Algorithm", "#Address", "#Value"], map.checksums, (checksum) => [
        checksum.place,
        checksum.algorithm,
        hex(checksum.address),
        checksum.value,
      ]),
    ),
  ];
  if (cards.length) byId("notes").append(make("h2", "Notes"), ...cards);
}

const { invocation } = map;
document.title = `${invocation.output}: link map`;
byId("title").textContent = invocation.output;
byId("status").append(map.errors.length ? make("span.badge.bad", "link failed") : make("span.badge.good", "linked"));
byId("invocation").append(
  make(
    "div.card",
    make("h3", invocation.tool),
    make("code", invocation.arguments),
    invocation.option_files.map((file) => make("p", make("b", `${file.name}: `), make("code", file.arguments))),
  ),
);
drawNotes();
// A link that ended before locating has no memories, and one that ended before loading has no files.
for (const [id, draw, known] of /** @type {const} */ ([
  ["memories", drawMemories, map.memories.length],
  ["stacks", drawStacks, map.memories.length],
  ["sizes", drawSizes, map.files.length],
])) {
  if (known) draw();
  else for (const element of document.querySelectorAll(`#${id}, [href="#${id}"]`)) element.remove();
}

// `map.html#search=NAME` opens with that search.
search.value = new URLSearchParams(location.hash.slice(1)).get("search") ?? "";
search.oninput = showSearch;
document.onkeydown = (event) => {
  if (event.key === "Escape") {
    search.value = "";
    showSearch();
  } else if (event.key === "/" && event.target !== search) {
    event.preventDefault();
    search.focus();
  }
};
showSearch();
