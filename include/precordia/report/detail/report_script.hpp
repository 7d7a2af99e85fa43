#pragma once

#include <string_view>

namespace precordia::detail {

/// Draws a PackedMap on a 2D canvas, since WebGL is often absent on clusters and remote desktops.
inline constexpr std::string_view surface_script = R"js(
'use strict';

function unpack(base64, bytes) {
  const binary = atob(base64), words = new Uint32Array(binary.length / bytes);
  for (let i = 0; i < binary.length; ++i) {
    words[Math.floor(i / bytes)] |= binary.charCodeAt(i) << 8 * (i % bytes);
  }
  return words;
}

// Bands of flat colour, so that their edges are contour lines.
function palette(stops, bands) {
  return Array.from({length: bands}, (_, band) => {
    const place = band / (bands - 1) * (stops.length - 1);
    const i = Math.min(Math.floor(place), stops.length - 2);
    return stops[i].map((from, c) => Math.round(from + (place - i) * (stops[i + 1][c] - from)));
  });
}

class Surface {
  constructor(card, map, colours, unit) {
    Object.assign(this, {card, map, colours, unit, yaw: 0, pitch: 0});
    this.canvas = card.querySelector('canvas');
    this.context = this.canvas.getContext('2d');
    this.size = this.canvas.width;
    this.nodes = Float32Array.from(unpack(map.nodes, 2), level => level / 32767 - 1);
    this.count = this.nodes.length / 3;
    this.triangles = unpack(map.triangles, map.indexBytes);
    this.levels = unpack(map.levels, 2);
    this.normals = this.nodeNormals();
    this.image = this.context.createImageData(this.size, this.size);
    const pixels = this.size * this.size;
    this.seen = new Int32Array(pixels);
    for (const name of ['depth', 'u', 'v', 'light']) this[name] = new Float32Array(pixels);
    const edge = band => 100 * band / colours.length + '%';
    const bands = colours.map((colour, i) => `rgb(${colour}) ${edge(i)} ${edge(i + 1)}`);
    card.querySelector('.bar').style.background = `linear-gradient(to right, ${bands})`;
    this.rasterise();
    this.listen();
  }

  // Triangles have either orientation, so each is turned to agree with the sum so far.
  nodeNormals() {
    const {nodes, triangles} = this, sum = new Float32Array(nodes.length);
    for (let t = 0; t < triangles.length; t += 3) {
      const a = 3 * triangles[t], b = 3 * triangles[t + 1], c = 3 * triangles[t + 2];
      const cross = (i, j) => (nodes[b + i] - nodes[a + i]) * (nodes[c + j] - nodes[a + j]) -
                              (nodes[b + j] - nodes[a + j]) * (nodes[c + i] - nodes[a + i]);
      const x = cross(1, 2), y = cross(2, 0), z = cross(0, 1);
      for (const n of [a, b, c]) {
        const sign = sum[n] * x + sum[n + 1] * y + sum[n + 2] * z < 0 ? -1 : 1;
        sum[n] += sign * x, sum[n + 1] += sign * y, sum[n + 2] += sign * z;
      }
    }
    return sum;
  }

  turned(vectors) {
    const cy = Math.cos(this.yaw), sy = Math.sin(this.yaw);
    const cp = Math.cos(this.pitch), sp = Math.sin(this.pitch);
    const result = new Float64Array(vectors.length);
    for (let i = 0; i < vectors.length; i += 3) {
      const z = cy * vectors[i + 2] - sy * vectors[i];
      result[i] = cy * vectors[i] + sy * vectors[i + 2];
      result[i + 1] = cp * vectors[i + 1] - sp * z;
      result[i + 2] = sp * vectors[i + 1] + cp * z;
    }
    return result;
  }

  // x and y in pixels; z towards the viewer, in radii.
  projected(points) {
    const result = this.turned(points), half = this.size / 2;
    for (let i = 0; i < result.length; i += 3) {
      result[i] = half * (1 + 0.98 * result[i]);
      result[i + 1] = half * (1 - 0.98 * result[i + 1]);
    }
    return result;
  }

  // Keeps each pixel's triangle and barycentric weights, so that a new time only recolours.
  rasterise() {
    const {size, triangles, seen, depth} = this;
    const at = this.projected(this.nodes), normals = this.turned(this.normals);
    const lit = Float32Array.from({length: this.count}, (_, n) => {
      const length = Math.hypot(normals[3 * n], normals[3 * n + 1], normals[3 * n + 2]) || 1;
      return 0.55 + 0.45 * Math.abs(normals[3 * n + 2]) / length;
    });
    seen.fill(-1);
    depth.fill(-2);
    for (let t = 0; t < triangles.length; t += 3) {
      const a = triangles[t], b = triangles[t + 1], c = triangles[t + 2];
      const ax = at[3 * a], bx = at[3 * b] - ax, cx = at[3 * c] - ax;
      const ay = at[3 * a + 1], by = at[3 * b + 1] - ay, cy = at[3 * c + 1] - ay;
      const area = bx * cy - by * cx;
      if (area === 0) continue;
      const right = ax + Math.max(0, bx, cx), bottom = ay + Math.max(0, by, cy);
      for (let y = Math.ceil(ay + Math.min(0, by, cy)); y <= bottom; ++y) {
        for (let x = Math.ceil(ax + Math.min(0, bx, cx)); x <= right; ++x) {
          const u = ((x - ax) * cy - (y - ay) * cx) / area;
          const v = ((y - ay) * bx - (x - ax) * by) / area, w = 1 - u - v;
          if (u < -1e-9 || v < -1e-9 || w < -1e-9) continue;
          const z = w * at[3 * a + 2] + u * at[3 * b + 2] + v * at[3 * c + 2], p = y * size + x;
          if (z <= depth[p]) continue;
          depth[p] = z, seen[p] = t, this.u[p] = u, this.v[p] = v;
          this.light[p] = w * lit[a] + u * lit[b] + v * lit[c];
        }
      }
    }
  }

  // Colours a frame from low to high, with a white line where it equals `contour`.
  show(frame, low, high, contour = NaN) {
    const from = this.map.lows[frame], step = (this.map.highs[frame] - from) / 65534;
    const levels = this.levels.subarray(frame * this.count, (frame + 1) * this.count);
    this.values = Float32Array.from(levels, level => level === 65535 ? NaN : from + step * level);
    Object.assign(this, {low, high, contour});
    this.card.querySelectorAll('.ticks span').forEach((tick, i) => {
      tick.textContent = `${Number((low + i * (high - low) / 2).toPrecision(3))} ${this.unit}`;
    });
    this.paint();
  }

  paint() {
    const {seen, triangles, values, colours, low, high, contour} = this, out = this.image.data;
    const grey = [150, 150, 150], white = [255, 255, 255], top = colours.length - 1;
    out.fill(0);
    for (let p = 0; p < seen.length; ++p) {
      const t = seen[p], u = this.u[p], v = this.v[p];
      if (t < 0) continue;
      const value = (1 - u - v) * values[triangles[t]] + u * values[triangles[t + 1]] +
                    v * values[triangles[t + 2]];
      const band = Math.floor((value - low) / (high - low) * colours.length);
      const colour = Number.isNaN(value) ? grey :
          Math.abs(value - contour) < 0.005 * (high - low) ? white :
          colours[Math.max(0, Math.min(top, band))];
      for (let c = 0; c < 3; ++c) out[4 * p + c] = colour[c] * this.light[p];
      out[4 * p + 3] = 255;
    }
    this.context.putImageData(this.image, 0, 0);
    this.markElectrodes();
  }

  markElectrodes() {
    const {context, size, map} = this;
    Object.assign(context, {font: 'bold 22px sans-serif', textAlign: 'center', lineWidth: 4,
                            lineJoin: 'round', strokeStyle: '#fff', fillStyle: '#16181d'});
    for (const {name, at} of map.marks) {
      const [x, y, z] = this.projected(at);
      const hidden = z < this.depth[Math.round(y) * size + Math.round(x)] - 0.08;
      if (hidden && this.card.id === 'skin') continue;
      context.globalAlpha = hidden ? 0.55 : 1;
      context.beginPath();
      context.arc(x, y, 5, 0, 2 * Math.PI);
      context.stroke();
      context.fill();
      if (map.marks.length > 20) continue;  // the names of a whole vest would hide the map
      context.strokeText(name, x, y - 11);
      context.fillText(name, x, y - 11);
    }
  }

  turnTo(yaw, pitch) {
    this.yaw = yaw;
    this.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, pitch));
    this.rasterise();
    this.paint();
  }

  listen() {
    const {canvas} = this;
    let last = null;
    canvas.onpointerdown = event => {
      last = event;
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointerup = canvas.onpointercancel = () => last = null;
    canvas.onpointermove = event => {
      if (!last) return;
      const rate = 4 / canvas.clientWidth;
      this.turnTo(this.yaw + rate * (event.clientX - last.clientX),
                  this.pitch + rate * (event.clientY - last.clientY));
      last = event;
    };
    for (const button of this.card.querySelectorAll('.views button')) {
      const [yaw, pitch] = button.value.split(' ').map(degrees => degrees * Math.PI / 180);
      button.onclick = () => this.turnTo(yaw, pitch);
    }
  }
}
)js";

/// Ties the slider, the cursors on the traces and both maps to one time.
inline constexpr std::string_view player_script = R"js(
const byId = id => document.getElementById(id);
const data = JSON.parse(byId('data').textContent);
const slider = byId('slider'), sheet = document.querySelector('.ecg');

const skin = data.skin && new Surface(byId('skin'), data.skin, palette(
    [[18, 58, 130], [66, 140, 205], [250, 250, 248], [232, 104, 66], [140, 12, 30]], 25), 'mV');
const rainbow = palette(
    [[200, 30, 35], [250, 140, 40], [250, 225, 80], [80, 190, 120], [45, 135, 210], [75, 50, 160]], 20);
const heart = data.activation && new Surface(byId('activation'), data.activation, rainbow, 'ms');
const showTimes = (surface, time) => {
  const low = Math.floor(surface.map.lows[0]);
  surface.show(0, low, Math.max(low + 1, Math.ceil(surface.map.highs[0])), time);
};
data.others.forEach((map, k) => showTimes(new Surface(byId('other' + k), map, rainbow, 'ms')));

// The slider stops only where there is a map, so that the map and the cursor always agree.
const stops = skin && skin.map.times.length ? skin.map.times : data.times;
const [start, end] = [data.times[0], data.times.at(-1)];
const peaks = skin ? skin.map.lows.map((low, i) => Math.max(-low, skin.map.highs[i])) : [];
const highestPeak = peaks.reduce((a, b) => Math.max(a, b), 0);

const panels = Array.from(document.querySelectorAll('.ecg .span'), span => {
  const [x, y, width, height] = ['x', 'y', 'width', 'height'].map(key => +span.getAttribute(key));
  const cursor = document.createElementNS(span.namespaceURI, 'path');
  cursor.setAttribute('class', 'cursor');
  span.after(cursor);
  return {x, y, width, height, cursor};
});

function show() {
  const stop = +slider.value, time = stops[stop];
  byId('clock').textContent = stops.length ? `${Number(time.toFixed(2))} ms` : '';
  for (const {x, y, width, height, cursor} of panels) {
    const place = x + width * (time - start) / (end - start || 1);
    const inside = time >= start - 1e-6 && time <= end + 1e-6;
    cursor.setAttribute('d', inside ? `M${place} ${y + 4.5}v${height - 5}` : '');
  }
  if (skin) {
    const frame = Math.min(stop, peaks.length - 1);
    const limit = (byId('rescale').checked ? peaks[frame] : highestPeak) || 1;
    skin.show(frame, -limit, limit);
  }
  if (heart) showTimes(heart, time);
}

function nearest(items, distance) {
  return items.reduce((best, item, i) => distance(item) < distance(items[best]) ? i : best, 0);
}

function goTo(time) {
  slider.value = nearest(stops, stop => Math.abs(stop - time));
  show();
}

let animation = 0;
function pause() {
  cancelAnimationFrame(animation);
  animation = 0;
  byId('play').textContent = 'Play';
}

function play() {
  const slowing = 12, first = stops[0], length = stops.at(-1) - first;
  const began = performance.now(), from = stops[slider.value] - first;
  const advance = () => {
    goTo(first + (from + (performance.now() - began) / slowing) % length);
    animation = requestAnimationFrame(advance);
  };
  byId('play').textContent = 'Pause';
  advance();
}

function pointAtTrace(event) {
  const point = new DOMPoint(event.clientX, event.clientY)
                    .matrixTransform(sheet.getScreenCTM().inverse());
  const distance = panel => Math.abs(panel.x + panel.width / 2 - point.x);
  const {x, width} = panels[nearest(panels, distance)];
  pause();
  goTo(start + (end - start) * (point.x - x) / width);
}

slider.max = Math.max(stops.length - 1, 0);
slider.value = skin ? peaks.indexOf(highestPeak) : 0;
slider.oninput = () => {
  pause();
  show();
};
byId('play').onclick = () => animation ? pause() : play();
if (stops.length < 2) byId('player').style.display = 'none';
if (skin) byId('rescale').onchange = show;
if (sheet) {
  sheet.style.minWidth = 2.7 * sheet.viewBox.baseVal.width + 'px';  // a long record scrolls
  sheet.onclick = pointAtTrace;
  sheet.onmousemove = event => event.buttons === 1 && pointAtTrace(event);
}
show();
)js";

}  // namespace precordia::detail
