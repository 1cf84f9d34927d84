
// The map is complete as SVG. This adds zoom, names, search and each account's evidence.
// Users' text only ever reaches the page through textContent.
function animateMap(figure) {
  const data = JSON.parse(figure.querySelector("script").textContent);
  const { rows } = data;
  const [svg, world, marks, names, search, found, panel] =
    ["svg", ".world", ".marks", ".names", "input", ".found", ".evidence"].map((s) => figure.querySelector(s));
  const { width, height } = svg.viewBox.baseVal;
  const accounts = data.x.map((_, account) => account);
  const rowsOf = accounts.map(() => []);
  rows.node.forEach((account, row) => rowsOf[account].push(row));
  const view = { x: 0, y: 0, zoom: 1 };
  const at = (x, y) => [view.x + view.zoom * x, view.y + view.zoom * y];
  const where = (account) => at(data.x[account], data.y[account]);
  let chosen = null;

  function add(parent, tag, text = "", attributes = {}) {
    const child = document.createElementNS(parent.namespaceURI, tag);
    child.textContent = text;
    for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
    return parent.appendChild(child);
  }

  function draw() {
    view.x = Math.min(width / 2, Math.max(width / 2 - view.zoom * width, view.x));
    view.y = Math.min(height / 2, Math.max(height / 2 - view.zoom * height, view.y));
    world.setAttribute("transform", `translate(${view.x} ${view.y})scale(${view.zoom})`);
    world.style.setProperty("--shrink", view.zoom ** -0.65);
    const taken = [...svg.querySelectorAll(".caption")].map((caption) => {
      const [x, y] = at(caption.dataset.x, caption.dataset.y);
      caption.setAttribute("transform", `translate(${x} ${y})`);
      const box = caption.getBBox();
      return [x, y, box.width / 2, box.height / 2];
    });
    marks.replaceChildren();
    if (chosen !== null) markChosen();
    names.replaceChildren();
    if (!data.unnamed) writeNames(taken);
  }

  function markChosen() {
    const [cx, cy] = where(chosen);
    for (const row of data.votes ? [] : rowsOf[chosen]) {
      rows.partners[row].forEach((partner, index) => {
        const kind = rows.partner_signs[row][index] > 0 ? "friendly" : "hostile";
        if (partner >= 0) add(marks, "path", "", { class: kind, d: `M${cx} ${cy}L${where(partner)}` });
      });
    }
    add(marks, "circle", "", { cx, cy, r: 60 + (data.widths[chosen] * view.zoom ** 0.35) / 2 });
  }

  // The chosen account, the leaders and the best connected in view are named, where there is room.
  function writeNames(taken) {
    const size = parseFloat(getComputedStyle(names).fontSize);
    const first = chosen === null ? data.leaders : [chosen, ...data.leaders];
    const isInView = (account) => where(account).every((c, axis) => c > 0 && c < (axis ? height : width));
    const others = accounts.filter(isInView).slice(0, Math.min(80, Math.round(6 * view.zoom ** 1.5) - 6));
    for (const account of new Set([...first.filter(isInView), ...others])) {
      const letters = [...data.names[account]];
      const text = letters.length > 20 ? `${letters.slice(0, 19).join("")}…` : data.names[account];
      const [halfWidth, halfHeight] = [0.32 * size * text.length, 0.6 * size];
      const [x, y] = where(account);
      const left = Math.min(width - halfWidth, Math.max(halfWidth, x));
      const isFree = (top) => taken.every(([a, b, w, h]) => Math.abs(a - left) > w + halfWidth || Math.abs(b - top) > h + halfHeight);
      const tops = account === chosen ? [-1.4] : first.includes(account) ? [-0.8, 0.8, -2, 2, -3.2, 3.2] : [-0.8];
      const top = tops.map((lines) => y + lines * size).find((each) => account === chosen || isFree(each));
      if (top === undefined) continue;
      taken.push([left, top, halfWidth, halfHeight]);
      add(names, "text", text, { x: left, y: top });
    }
  }

  function zoomBy(factor, x = width / 2, y = height / 2) {
    const zoom = Math.min(64, Math.max(1, view.zoom * factor));
    view.x = zoom === 1 ? 0 : x - ((x - view.x) * zoom) / view.zoom;
    view.y = zoom === 1 ? 0 : y - ((y - view.y) * zoom) / view.zoom;
    view.zoom = zoom;
    draw();
  }

  function moveBy(x, y) {
    view.x += x;
    view.y += y;
    draw();
  }

  function nearest(x, y, reach) {
    const distance = (account) => Math.hypot(where(account)[0] - x, where(account)[1] - y);
    const best = accounts.reduce((one, other) => (distance(other) < distance(one) ? other : one));
    return distance(best) <= reach ? best : null;
  }

  function goTo(account) {
    view.zoom = Math.max(view.zoom, 2);
    view.x = width / 2 - view.zoom * data.x[account];
    view.y = height / 2 - view.zoom * data.y[account];
    choose(account);
    panel.focus({ preventScroll: true });
  }

  function link(parent, account) {
    const button = add(parent, "button", "", { type: "button", class: "link" });
    add(button, "bdi", data.names[account]);
    if (data.ids[account]) add(button, "bdi", data.ids[account], { class: "id" });
    button.addEventListener("click", () => goTo(account));
  }

  function choose(account) {
    chosen = account;
    panel.replaceChildren();
    panel.hidden = account === null;
    if (account !== null) {
      add(panel, "button", "Close", { type: "button", class: "close" }).addEventListener("click", close);
      const heading = add(panel, "h3");
      add(heading, "bdi", data.names[account]);
      if (data.ids[account]) add(heading, "bdi", data.ids[account], { class: "id" });
      rowsOf[account].forEach(tell);
    }
    draw();
  }

  function close() {
    choose(null);
    svg.focus({ preventScroll: true });
  }

  function tell(row) {
    const letters = data.letters[rows.rank[row]] ?? [];
    const [side, faction, confidence] = [rows.side[row], rows.faction[row], rows.confidence[row]];
    const conflict = letters.length ? ` of conflict #${rows.rank[row]}` : "";
    const sure = confidence > 0.999 ? "over 99.9%" : `${+(100 * confidence).toFixed(1)}%`;
    add(panel, "p", side === null
      ? `On no side${conflict}. ${data.reasons[rows.reason[row]]}`
      : `On side ${letters[side]}${conflict}${faction === null ? "" : `, in faction ${faction}`}, with a confidence of ${sure}.`);

    const kinds = Object.keys(data.kinds).filter((kind) => rows[kind]?.[row].some(Boolean));
    const ties = add(panel, "table");
    const heading = add(add(ties, "thead"), "tr");
    add(heading, "th", data.votes ? "Votes on" : "Ties to");
    for (const kind of kinds) add(heading, "th", data.kinds[kind], { class: "n" });
    [...letters.map((letter) => `Side ${letter}`), data.votes ? "Items" : "No side"].forEach((name, other) => {
      if (!kinds.some((kind) => rows[kind][row][other])) return;
      const line = add(ties, "tr");
      add(line, "td", name);
      for (const kind of kinds) {
        const [all, out, back] = ["", "_out", "_in"].map((way) => rows[kind + way]?.[row][other].toLocaleString("en"));
        const cell = add(line, "td", all, { class: "n" });
        if (out && all !== "0") add(cell, "small", `${out} out, ${back} in`);
      }
    });

    if (!rows.partners[row].some((partner) => partner >= 0)) return;
    const partners = add(panel, "table", "", { class: "partners" });
    const titles = add(add(partners, "thead"), "tr");
    for (const title of ["Weigh most", data.votes ? "Vote" : "Tie", "Suggests it is on"]) add(titles, "th", title);
    rows.partners[row].forEach((partner, index) => {
      if (partner < 0) return;
      const line = add(partners, "tr");
      if (data.votes) add(add(line, "td"), "bdi", data.names[partner]);
      else link(add(line, "td"), partner);
      add(line, "td", data.kinds[rows.partner_signs[row][index] > 0 ? "friendly" : "hostile"]);
      add(line, "td", `Side ${letters[rows.partner_points_to[row][index]]}`);
    });
  }

  let keys = null;
  search.addEventListener("input", () => {
    keys ??= accounts.map((account) => [data.names[account], data.ids[account]].map(plain));
    const wanted = plain(search.value.trim()).replace(/^@/, "");
    const matching = (test) => (wanted ? accounts.filter((account) => keys[account].some(test)) : []);
    const matches = new Set([...matching((key) => key === wanted), ...matching((key) => key.includes(wanted))]);
    found.replaceChildren();
    if (wanted) add(found, "span", `${matches.size.toLocaleString("en")} of ${accounts.length.toLocaleString("en")} match.`);
    for (const account of [...matches].slice(0, 6)) link(found, account);
  });
  search.addEventListener("keydown", ({ key }) => key === "Enter" && found.querySelector("button")?.click());

  const pointOf = ({ clientX, clientY }) => new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
  let grip = null;
  svg.addEventListener("pointerdown", (event) => {
    grip = { point: pointOf(event), hasMoved: false };
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    if (!grip) return;
    const point = pointOf(event);
    const [x, y] = [point.x - grip.point.x, point.y - grip.point.y];
    if (!grip.hasMoved && Math.hypot(x, y) < 50) return;
    grip = { point, hasMoved: true };
    moveBy(x, y);
  });
  svg.addEventListener("pointerup", () => {
    if (grip && !grip.hasMoved) choose(nearest(grip.point.x, grip.point.y, 200));
    grip = null;
  });
  svg.addEventListener("pointercancel", () => (grip = null));
  // The wheel scrolls the page until the map has been clicked.
  svg.addEventListener("wheel", (event) => {
    if (document.activeElement !== svg && !event.ctrlKey) return;
    event.preventDefault();
    zoomBy(2 ** (-Math.sign(event.deltaY) / 3), pointOf(event).x, pointOf(event).y);
  }, { passive: false });

  const step = width / 12;
  const actions = {
    "+": () => zoomBy(1.6), "=": () => zoomBy(1.6), "-": () => zoomBy(1 / 1.6), 0: () => zoomBy(0),
    ArrowLeft: () => moveBy(step, 0), ArrowRight: () => moveBy(-step, 0),
    ArrowUp: () => moveBy(0, step), ArrowDown: () => moveBy(0, -step),
    Enter: () => goTo(nearest(width / 2, height / 2, Infinity)),
  };
  svg.addEventListener("keydown", (event) => {
    if (!(event.key in actions) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  });
  figure.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  for (const button of figure.querySelectorAll("[data-key]")) button.addEventListener("click", actions[button.dataset.key]);

  // A side of the legend can be shown alone, which needs no colour and shows overlapping conflicts.
  const sides = [...figure.querySelectorAll("[data-side]")];
  for (const button of sides) {
    button.addEventListener("click", () => {
      const isOn = button.ariaPressed !== "true";
      for (const each of sides) each.ariaPressed = isOn && each === button;
      const { rank, side, faction } = button.dataset;
      const isOwn = (row) => rows.rank[row] === +rank && rows.side[row] === +side && (!faction || rows.faction[row] === +faction);
      const own = isOn ? rows.node.filter((_, row) => isOwn(row)) : [];
      svg.querySelector(".alone").setAttribute("d", own.map((account) => `M${data.x[account]} ${data.y[account]}h0`).join(""));
      svg.classList.toggle("dimmed", isOn);
    });
  }

  addEventListener("beforeprint", () => {
    chosen = null;
    zoomBy(0);
  });
  figure.classList.add("live");
  draw();
}
document.querySelectorAll(".atlas").forEach(animateMap);
