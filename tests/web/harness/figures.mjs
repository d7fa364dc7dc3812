export const percentile = (times, share) => times.toSorted((a, b) => a - b)[Math.floor(times.length * share)];

export const median = (times) => percentile(times, 0.5);

/** The contenders in an order that changes with each round, so that none always follows the same one. */
export function inTurn(contenders, round) {
  const first = round % contenders.length;
  const turned = [...contenders.slice(first), ...contenders.slice(0, first)];
  return round % 2 ? turned.toReversed() : turned;
}
