// A canvas cannot read CSS, so colours and type are looked up each time that a chart is drawn.

const PALETTE_SIZE = 8;

export const resolveColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

export const textFont = () => `12px ${getComputedStyle(document.body).fontFamily}`;

export const paletteColour = (index) => `series-${(index % PALETTE_SIZE) + 1}`;

/** Once the colours run out, a line tells itself from its namesake by dashes. */
export const paletteDash = (index) => (index >= PALETTE_SIZE ? [5, 4] : undefined);
