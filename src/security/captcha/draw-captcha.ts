import { randomInt } from 'node:crypto';
import { grayscalePng } from './png.js';

export interface Captcha {
  answer: string;
  image: Uint8Array;
  contentType: string;
}

type Point = readonly [x: number, y: number];

const [WIDTH, HEIGHT, LENGTH] = [180, 60, 5];

/** Characters that are hard to mistake for one another, as pen strokes. Each pair of digits is a point on a 5×7 grid. */
const GLYPHS = Object.entries({
  A: '06-20-46 14-34',
  C: '41-30-10-01-05-16-36-45',
  E: '40-00-06-46 03-33',
  F: '40-00-06 03-33',
  H: '00-06 40-46 03-43',
  J: '40-45-36-16-05',
  K: '00-06 40-03-46',
  L: '00-06-46',
  M: '06-00-24-40-46',
  N: '06-00-46-40',
  P: '06-00-30-41-42-33-03',
  R: '06-00-30-41-42-33-03 23-46',
  T: '00-40 20-26',
  U: '00-05-16-36-45-40',
  W: '00-16-22-36-40',
  X: '00-46 40-06',
  Y: '00-23-40 23-26',
  3: '01-10-30-41-42-23-44-45-36-16-05',
  4: '36-30-04-44',
  7: '00-40-16',
});

const between = (low: number, high: number): number => low + Math.random() * (high - low);

/** Pixels rather than SVG, whose paths would spell out the answer. */
export function drawCaptcha(): Captcha {
  const pixels = Uint8Array.from({ length: WIDTH * HEIGHT }, () => between(215, 255));
  let answer = '';
  for (let index = 0; index < LENGTH; index++) {
    const [character = '', strokes = ''] = GLYPHS[randomInt(GLYPHS.length)] ?? [];
    answer += character;
    const place = placement([26 + index * 32 + between(-3, 3), HEIGHT / 2 + between(-6, 6)]);
    for (const stroke of strokes.split(' ')) {
      drawPath(
        pixels,
        stroke.split('-').map((xy) => place([Number(xy[0]) - 2, Number(xy[1]) - 3])),
        2,
      );
    }
  }
  for (let line = 0; line < 2; line++) {
    drawPath(
      pixels,
      [0, 60, 120, WIDTH].map((x) => [x, between(8, HEIGHT - 8)]),
      1.1,
    );
  }
  return { answer, image: grayscalePng(pixels, WIDTH), contentType: 'image/png' };
}

/** Turns, scales and shakes a glyph's points around a centre. */
function placement([centreX, centreY]: Point): (point: Point) => Point {
  const [angle, scale] = [between(-0.35, 0.35), between(4.6, 5.6)];
  const [sin, cos] = [Math.sin(angle) * scale, Math.cos(angle) * scale];
  return ([x, y]) => [
    centreX + x * cos - y * sin + between(-1, 1),
    centreY + x * sin + y * cos + between(-1, 1),
  ];
}

function drawPath(pixels: Uint8Array, points: readonly Point[], radius: number): void {
  for (const [index, [toX, toY]] of points.entries()) {
    const [fromX, fromY] = points[index - 1] ?? [toX, toY];
    const steps = Math.hypot(toX - fromX, toY - fromY);
    for (let step = 0; step < steps; step++) {
      const x = fromX + ((toX - fromX) * step) / steps;
      const y = fromY + ((toY - fromY) * step) / steps;
      drawDot(pixels, [x, y + 2 * Math.sin(x / 9)], radius);
    }
  }
}

function drawDot(pixels: Uint8Array, [centreX, centreY]: Point, radius: number): void {
  for (let y = Math.max(0, Math.floor(centreY - radius)); y <= Math.min(HEIGHT - 1, centreY + radius); y++) {
    for (let x = Math.max(0, Math.floor(centreX - radius)); x <= Math.min(WIDTH - 1, centreX + radius); x++) {
      const ink = Math.min(1, radius - Math.hypot(x - centreX, y - centreY));
      if (ink > 0) pixels[y * WIDTH + x] = Math.min(pixels[y * WIDTH + x] ?? 0, 255 - 215 * ink);
    }
  }
}
