// The shapes of the diagram and of its legend. No two differ by colour alone.

/** @typedef {import("../canvas.js").Surface} Surface */
/** @typedef {import("../canvas.js").Colours} Colours */
/** @typedef {(surface: Surface, x: number, y: number, radius: number) => void} Glyph */

/**
 * @param {Surface} surface
 * @param {number[]} points x and y by turns
 * @param {string} colour
 * @param {number} width
 * @param {number[]} [dash]
 */
export function stroke({ context }, points, colour, width, dash = []) {
  context.beginPath();
  for (let i = 0; i < points.length; i += 2) context.lineTo(points[i], points[i + 1]);
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.setLineDash(dash);
  context.stroke();
  context.setLineDash([]);
}

/**
 * @param {Surface} surface
 * @param {number[]} points x and y by turns
 * @param {string} colour
 */
export function polygon({ context }, points, colour) {
  context.beginPath();
  for (let i = 0; i < points.length; i += 2) context.lineTo(points[i], points[i + 1]);
  context.fillStyle = colour;
  context.fill();
}

/**
 * @param {Surface} surface
 * @param {[number, number, number, number]} box left, top, width and height
 * @param {string} colour
 * @param {number} [opacity]
 */
export function tint({ context }, box, colour, opacity = 1) {
  const before = context.globalAlpha;
  context.globalAlpha *= opacity;
  context.fillStyle = colour;
  context.fillRect(...box);
  context.globalAlpha = before;
}

/**
 * @param {keyof Colours | null} inside
 * @param {keyof Colours} [rim]
 * @param {number} [scale]
 * @returns {Glyph}
 */
function circle(inside, rim, scale = 1) {
  return ({ context, colours }, x, y, radius) => {
    context.beginPath();
    context.arc(x, y, radius * scale, 0, 2 * Math.PI);
    context.fillStyle = colours[inside ?? "panel"];
    if (inside) context.fill();
    context.strokeStyle = colours[rim ?? "panel"];
    context.lineWidth = Math.max(1, radius / 3.5);
    if (rim) context.stroke();
  };
}

/** @type {(colour: keyof Colours, scale: number, weight: number) => Glyph} */
const cross = (colour, scale, weight) => (surface, x, y, radius) => {
  const arm = radius * scale;
  for (const slope of [arm, -arm])
    stroke(
      surface,
      [x - arm, y - slope, x + arm, y + slope],
      surface.colours[colour],
      radius * weight,
    );
};

/** @type {(colour: keyof Colours, scale: number) => Glyph} */
const square = (colour, scale) => (surface, x, y, radius) => {
  const half = radius * scale;
  tint(surface, [x - half, y - half, 2 * half, 2 * half], surface.colours[colour]);
};

/** @type {(...layers: Glyph[]) => Glyph} */
const layered =
  (...layers) =>
  (surface, x, y, radius) => {
    for (const layer of layers) layer(surface, x, y, radius);
  };

/** @type {Glyph} */
function diamond(surface, x, y, radius) {
  const [across, down] = [0.65 * radius, 0.85 * radius];
  const points = [x, y - down, x + across, y, x, y + down, x - across, y];
  polygon(surface, points, surface.colours.save);
}

/** @type {Glyph} */
function rewind(surface, x, y, radius) {
  const half = radius * 0.6;
  for (const tip of [x - 1.5 * half, x - 0.25 * half]) {
    const base = tip + 1.25 * half;
    polygon(surface, [tip, y, base, y - half, base, y + half], surface.colours.panel);
  }
}

/** @type {Glyph} */
function minus(surface, x, y, radius) {
  stroke(surface, [x - 0.6 * radius, y, x + 0.6 * radius, y], surface.colours.panel, radius / 2.5);
}

/** @type {Glyph} */
function envelope(surface, x, y, radius) {
  const [across, down] = [1.45 * radius, radius];
  tint(surface, [x - across, y - down, 2 * across, 2 * down], surface.colours.event);
  const flap = [
    x - 0.75 * across,
    y - 0.6 * down,
    x,
    y + 0.2 * down,
    x + 0.75 * across,
    y - 0.6 * down,
  ];
  stroke(surface, flap, surface.colours.panel, radius / 4.5);
}

/** @type {Glyph} */
function play(surface, x, y, radius) {
  const half = radius * 0.55;
  const points = [x - 0.7 * half, y - half, x + 1.1 * half, y, x - 0.7 * half, y + half];
  polygon(surface, points, surface.colours.gvt);
}

/** @type {(colour: keyof Colours, offsets: number[]) => Glyph} */
const bars = (colour, offsets) => (surface, x, y, radius) => {
  const half = 0.6 * radius;
  for (const across of offsets.map((offset) => x + offset * radius))
    stroke(surface, [across, y - half, across, y + half], surface.colours[colour], radius / 3);
};

/** @type {Glyph} */
function query({ context, colours, family }, x, y, radius) {
  context.font = `700 ${1.9 * radius}px ${family}`;
  context.textAlign = "center";
  context.textBaseline = "middle";
  context.fillStyle = colours.panel;
  context.fillText("?", x, y + 0.1 * radius);
}

export const glyphs = {
  green: layered(circle("panel", "gvt", 1.15), play),
  red: layered(circle("panel", "undone", 1.15), bars("undone", [0])),
  held: layered(square("save", 1.1), bars("panel", [-0.35, 0.35])),
  doubted: layered(circle("save", undefined, 1.3), query),
  future: circle("line", undefined, 0.7),
  pending: circle("panel", "event", 0.88),
  handled: circle("event"),
  committed: square("gvt", 0.9),
  freed: layered(square("gvt", 0.9), square("panel", 0.6)),
  undone: cross("undone", 0.7, 0.42),
  annihilated: layered(circle("panel", "anti", 0.88), cross("anti", 0.55, 0.22)),
  coasted: circle(null, "save", 1.55),
  saved: diamond,
  rollback: layered(circle("undone", undefined, 1.35), rewind),
  message: envelope,
  anti: layered(circle("anti", undefined, 1.2), minus),
  current: circle("highlight", undefined, 2.3),
};

export const DASHES = { anti: [7, 6], signal: [1, 5], undone: [5, 4] };
