import { quote } from '../fault';
import type { Context, Unit } from '../graph/unit';
import { BLOCK_FRAMES, type Status } from '../protocol';
import { NO_AUDIFY } from './audify';
import type { CardState } from './playback';

/** At most one `dropout` event in this time. */
const EVENT_S = 1;
/** Dropouts stay in the status this long. */
const SHOWN_S = 5;
const MEANWHILE = 'Meanwhile the sound runs on a timer: open the Binaural sidebar and press Listen to hear it.';

const OPENING: Status = { fill: 'yellow', text: 'opening the card' };
const REBUILD: Status = { fill: 'yellow', text: 'npm rebuild audify' };

/** What one output tells its flow, its status and the log about the card and the clock. */
export class CardReport {
  private card: CardState | null = null;
  private channel = 0;
  private ofCard: Status | null = null;
  private ofDropouts: Status | null = null;
  private dropouts: number;
  private droppedAtBlock = -Infinity;
  private readonly blocksPerS: number;

  constructor(
    private readonly unit: Unit,
    private readonly context: Context,
  ) {
    this.dropouts = context.playback.dropouts;
    this.blocksPerS = context.rateHz / BLOCK_FRAMES;
  }

  /** Null when there is nothing to say of a card. Green when all is well. */
  get status(): Status | null {
    const { card, ofCard } = this;
    if (ofCard?.fill === 'red' || !this.ofDropouts) {
      // Why, where to listen and how to mend it do not fit in one status, so they take turns.
      const lacksAudify = ofCard && card?.kind === 'absent' && card.fault.summary === NO_AUDIFY;
      return lacksAudify && Math.floor(this.context.block / this.blocksPerS / SHOWN_S) % 2 === 1 ? REBUILD : ofCard;
    }
    return this.ofDropouts;
  }

  /** `channel` is 0 for an output that does not play on the card. */
  poll(channel: number): void {
    const { playback, block } = this.context;
    if (playback.card !== this.card || channel !== this.channel) {
      this.card = playback.card;
      this.channel = channel;
      this.ofCard = channel > 0 ? this.describe(playback.card) : null;
    }
    const sinceS = (block - this.droppedAtBlock) / this.blocksPerS;
    if (playback.dropouts > this.dropouts && sinceS >= EVENT_S) this.reportDropouts();
    else if (sinceS > SHOWN_S) this.ofDropouts = null;
  }

  private reportDropouts(): void {
    const { dropouts, load } = this.context.playback;
    this.unit.emit('dropout', { count: dropouts - this.dropouts, total: dropouts, load });
    const text = load > 1 ? `overload: ${Math.round(100 * load)}%` : `dropouts: ${dropouts}`;
    this.ofDropouts = { fill: 'yellow', text };
    this.dropouts = dropouts;
    this.droppedAtBlock = this.context.block;
  }

  private describe(card: CardState): Status | null {
    if (card.kind === 'unused') return null;
    if (card.kind === 'opening') return OPENING;
    const { unit, channel, context } = this;
    if (card.kind === 'absent') {
      const { summary, message } = card.fault;
      unit.emit('card', { playing: false, reason: message });
      if (context.playback.isNews(message)) {
        if (card.expected) this.raise(summary, `${message} ${MEANWHILE}`);
        else unit.warn(`${message} ${MEANWHILE}`);
      }
      return { fill: card.expected ? 'red' : 'yellow', text: `${summary} → sidebar` };
    }
    const { api, device, channels, latencyMs } = card;
    if (channel >= channels) {
      const text = `no channel ${channel + 1}`;
      this.raise(text, `${quote(device)} has ${channels} channels, so ${channel} and ${channel + 1} cannot play.`);
      return { fill: 'red', text };
    }
    unit.emit('card', { playing: true, api, device, latencyMs });
    return { fill: 'green', text: `${api} ${Math.round(latencyMs)} ms` };
  }

  private raise(summary: string, message: string): void {
    this.context.report({ kind: 'fault', id: this.unit.id, fault: { summary, message } });
  }
}
