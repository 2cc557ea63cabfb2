// OSC 1.0 address patterns: `?`, `*`, `[a-z]`, `[!a-z]` and `{one,two}`.

export function hasWildcards(pattern: string): boolean {
  return /[?*[{]/.test(pattern);
}

function isInClass(members: string, character: string): boolean {
  const negated = members.startsWith('!');
  for (let index = negated ? 1 : 0; index < members.length; index++) {
    const first = members[index];
    if (members[index + 1] === '-' && index + 2 < members.length) index += 2;
    if (character >= first && character <= members[index]) return !negated;
  }
  return negated;
}

/**
 * Whether one level of a pattern matches one level of an address, of at most 30 characters. It keeps the set of places
 * in the name that the pattern so far can reach, one bit each, so it never backtracks.
 */
function matchesLevel(pattern: string, name: string): boolean {
  let places = 1;
  for (let index = 0; index < pattern.length && places !== 0; index++) {
    const token = pattern[index];
    const end = token === '[' ? pattern.indexOf(']', index) : token === '{' ? pattern.indexOf('}', index) : index;
    if (end < 0) return false;
    const inside = pattern.slice(index + 1, end);
    const words = token === '{' ? inside.split(',') : [];
    let reached = 0;
    for (let place = 0; place <= name.length; place++) {
      if ((places & (1 << place)) === 0) continue;
      if (token === '*') {
        reached |= -1 << place;
      } else if (token === '{') {
        for (const word of words) if (name.startsWith(word, place)) reached |= 1 << (place + word.length);
      } else if (place < name.length) {
        const fits = token === '[' ? isInClass(inside, name[place]) : token === '?' || token === name[place];
        if (fits) reached |= 2 << place;
      }
    }
    places = reached;
    index = end;
  }
  return (places & (1 << name.length)) !== 0;
}

/** A test for many addresses, which tries each name at each level once. No wildcard reaches across a slash. */
export function matcherOf(pattern: string): (address: string) => boolean {
  const levels = pattern.split('/').map((level) => ({ level, known: new Map<string, boolean>() }));
  return (address) => {
    const names = address.split('/');
    if (names.length !== levels.length) return false;
    return levels.every(({ level, known }, index) => {
      if (!known.has(names[index])) known.set(names[index], matchesLevel(level, names[index]));
      return known.get(names[index]);
    });
  };
}
