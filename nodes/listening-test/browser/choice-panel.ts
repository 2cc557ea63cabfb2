import type { TrialView } from '../view';
import { button, enable, group, type Ask, type Panel } from './controls';

const PAUSE_MS = 300;

/** `lagMs` is how much later than the engine this page sounds. */
export function choicePanel(task: TrialView & { procedure: '3afc' }, ask: Ask, lagMs: () => number): Panel {
  const choices = [1, 2, 3].map((answer) => button(String(answer), 'interval', () => ask('answer', { answer })));
  const repeat = button('Play', '', () => ask('play'));
  let lit = false;

  const lightInTurn = (): void => {
    for (const [index, { classList }] of choices.entries()) {
      const startMs = lagMs() + index * (task.intervalMs + task.gapMs);
      setTimeout(() => classList.add('sounding'), startMs);
      setTimeout(() => classList.remove('sounding'), startMs + task.intervalMs);
    }
  };

  return {
    content: [group('row', ...choices), group('row', repeat)],
    keys: {
      ...Object.fromEntries(choices.map((choice, index) => [index + 1, () => choice.click()])),
      r: () => repeat.click(),
    },
    keysHint: 'Keys: 1, 2 or 3 answers. R plays the sounds again.',
    focus: repeat,
    opening: { afterMs: PAUSE_MS, play: () => ask('play') },
    update({ task: now, playing, sounding, canAnswer }) {
      const playsLeft = now.procedure === '3afc' ? now.playsLeft : 0;
      if (sounding && !lit) lightInTurn();
      lit = sounding;
      for (const choice of choices) enable(choice, canAnswer);
      enable(repeat, playing === null && playsLeft > 0);
      repeat.textContent = playing !== null ? 'Listen…' : canAnswer ? `Play again (${playsLeft} left)` : 'Play';
    },
  };
}
