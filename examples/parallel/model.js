// A pendulum's swing, by numerical integration: a likelihood that is slow enough to be worth a pool.

/** The angle at each of `times`, in radians, for x = [length in metres, damping per second]. */
export function swing([length, damping], times) {
  const dt = 0.001;
  let [angle, speed, step] = [1, 0, 0];
  return times.map((time) => {
    for (; step < Math.round(time / dt); step++) {
      speed -= dt * ((9.81 / length) * Math.sin(angle) + damping * speed);
      angle += dt * speed;
    }
    return angle;
  });
}

export default function logLike(x, { times, angles, sd }) {
  return swing(x, times).reduce((sum, angle, i) => sum - 0.5 * ((angle - angles[i]) / sd) ** 2, 0);
}
