import type { Health } from '../api/device.js';
import { Card, setText } from './card.js';
import { follow } from './service.js';

const REDRAW_MS = 200;

const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const span = byId('span') as HTMLSelectElement;
const cards = new Map<string, Card>();
let isConnected = false;
let isRenderDue = false;
/** The board's clock need not agree with this one. */
let clockOffsetMs = 0;
/** Where the strips stop, once nothing more can come. */
let frozenAtMs: number | undefined;

function render(): void {
  isRenderDue = false;
  byId('empty').hidden = !isConnected || cards.size > 0;
  for (const card of cards.values()) {
    card.render(isConnected);
    card.strip.draw(frozenAtMs ?? Date.now() + clockOffsetMs, Number(span.value) * 1000);
  }
}

function renderSoon(): void {
  if (!isRenderDue) requestAnimationFrame(render);
  isRenderDue = true;
}

function showConnection(connected: boolean, text: string): void {
  isConnected = connected;
  frozenAtMs = connected ? undefined : (frozenAtMs ?? Date.now() + clockOffsetMs);
  document.body.classList.toggle('disconnected', !connected);
  setText(byId('connection'), text);
  renderSoon();
}

function showHealth({
  id,
  location,
  simulated,
  lost_events: lost,
  problems,
  failing_devices: failing,
}: Health): void {
  // On the simulator, the chart shows 10 seconds by default.
  if (simulated && document.title === 'gpioline') span.value = '10';
  document.title = `${id} · gpioline`;
  setText(byId('title'), id);
  setText(
    byId('subtitle'),
    [location, simulated && 'Simulated: no real line is touched'].filter(Boolean).join(' · '),
  );
  // The failing devices' problems come first, and are on their cards.
  const lines = [...problems.slice(failing.length), ...(lost > 0 ? [`edges lost: ${lost}`] : [])];
  if (byId('problems').textContent === lines.join('')) return;
  byId('problems').replaceChildren(
    ...lines.map((textContent) => Object.assign(document.createElement('li'), { textContent })),
  );
}

function remove(name: string): void {
  cards.get(name)?.element.remove();
  cards.delete(name);
  renderSoon();
}

void follow({
  connected() {
    [...cards.keys()].forEach(remove);
    showConnection(true, 'Live');
  },
  disconnected: (reason) => showConnection(false, `Disconnected. ${reason}`),
  health: showHealth,
  removed: remove,
  changed(change) {
    if (change.history || cards.size === 0) clockOffsetMs = Date.parse(change.time) - Date.now();
    const known = cards.get(change.name);
    // A reload can make a device of that name something else.
    const card = known?.canShow(change) ? known : new Card(change);
    if (!known) byId('devices').append(card.element);
    else if (card !== known) known.element.replaceWith(card.element);
    cards.set(change.name, card);
    card.take(change);
    renderSoon();
  },
});
span.onchange = renderSoon;
setInterval(renderSoon, REDRAW_MS);
