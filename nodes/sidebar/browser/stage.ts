import { reportOf } from '../../../engine/fault';
import { post } from '../../editor/requests';
import { rangeFor, type Frame } from '../projection';
import type { Head, Place, Scene, Source } from '../protocol';

/** About a second and a half. */
const TRAIL_POINTS = 24;
/** After a move, the source is shown where it was put until the engine has had time to glide there. */
const SETTLE_MS = 600;
/** The views zoom in only when the room to spare has lasted this long. */
const ZOOM_IN_AFTER_MS = 8000;
const HEAD_AT_ORIGIN: Head = { positionM: [0, 0, 0], ahead: [1, 0, 0] };

export interface Marker extends Source {
  colour: string;
  /** Oldest first. */
  trail: Place[];
}

/** The sources as the views and the list show them, and the one way to move them. */
export class Stage {
  markers: Marker[] = [];
  heads = [HEAD_AT_ORIGIN];
  frame: Frame = { rangeM: 1, listenerM: [0, 0, 0] };
  selectedId = '';
  /** While true, the scale holds still under the pointer. */
  dragging = false;
  private moved: { id: string; place: Place; atMs: number } | null = null;
  private rangeNeededAtMs = 0;
  private coloursUsed = 0;
  /** The newest request for each source that has not been sent yet. */
  private readonly waiting = new Map<string, [action: string, body?: object]>();
  private sending = false;

  constructor(private readonly onChange: () => void) {}

  get selected(): Marker | undefined {
    return this.markers.find(({ id }) => id === this.selectedId) ?? this.markers.at(0);
  }

  get hasDistances(): boolean {
    return this.markers.some(({ distanceM }) => distanceM !== null);
  }

  show({ sources, heads }: Scene): void {
    if (this.moved && !this.dragging && performance.now() > this.moved.atMs + SETTLE_MS) this.moved = null;
    const before = new Map(this.markers.map((marker) => [marker.id, marker]));
    this.markers = sources.map((source) => {
      const old = before.get(source.id);
      const now = source.id === this.moved?.id ? { ...source, ...this.moved.place } : source;
      return {
        ...now,
        colour: old?.colour ?? this.nextColour(),
        trail: [...(old?.trail ?? []), now].slice(-TRAIL_POINTS),
      };
    });
    this.heads = heads.length > 0 ? heads : [HEAD_AT_ORIGIN];
    this.frame = { rangeM: this.chooseRange(), listenerM: this.heads[0].positionM };
  }

  select(id: string): void {
    this.selectedId = id;
    this.onChange();
  }

  move(marker: Marker, { azimuthDeg, elevationDeg, distanceM }: Place): void {
    const place = { azimuthDeg, elevationDeg, distanceM };
    this.moved = { id: marker.id, place, atMs: performance.now() };
    Object.assign(marker, place);
    this.select(marker.id);
    void this.send(marker.id, 'position', { azimuth: azimuthDeg, elevation: elevationDeg, distance: distanceM });
  }

  /** Hands a source back to its trajectory. */
  follow(id: string): void {
    this.moved = null;
    void this.send(id, 'follow');
  }

  /** One request at a time, so that they arrive in order and a slow line skips to the newest. */
  private async send(id: string, action: string, body?: object): Promise<void> {
    this.waiting.set(id, [action, body]);
    if (this.sending) return;
    this.sending = true;
    for (const [next, [path, content]] of this.waiting) {
      this.waiting.delete(next);
      await post(`sources/${encodeURIComponent(next)}/${path}`, content).catch((error: unknown) => {
        this.dragging = false;
        this.waiting.clear();
        RED.notify($('<p>').text(reportOf(error).message), { type: 'error' });
      });
    }
    this.sending = false;
  }

  /** Steps of the golden angle keep neighbours apart for any number of sources. */
  private nextColour(): string {
    return `hsl(${Math.round(28 + 137.5 * this.coloursUsed++) % 360} 62% 50%)`;
  }

  private chooseRange(): number {
    const { rangeM } = this.frame;
    const distancesM = [
      ...this.markers.map(({ distanceM }) => distanceM ?? 0),
      ...this.heads.map(({ positionM }) => Math.hypot(...positionM)),
    ];
    const neededM = rangeFor(Math.max(...distancesM));
    if (this.dragging || neededM >= rangeM) this.rangeNeededAtMs = performance.now();
    if (this.dragging) return rangeM;
    return neededM > rangeM || performance.now() > this.rangeNeededAtMs + ZOOM_IN_AFTER_MS ? neededM : rangeM;
  }
}
