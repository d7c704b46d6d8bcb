"""The paper's recurrence (Eq. 6), in quadratic time."""

import numpy as np


def cuts(o, trajectory, shortest, most, exact):
    if not most:
        return []
    q, n = trajectory.scores - trajectory.scores[0], len(trajectory)
    w = trajectory.lengths.astype(float) ** 2
    w = n * w / w.sum() if o.weights == "length" and w.any() else np.ones(n)
    pw, pq, pq2 = (np.r_[0, np.cumsum(x)] for x in (w, w * q, w * q * q))

    def v(s, e):
        weight = pw[e] - pw[s]
        residual = pq2[e] - pq2[s] - (pq[e] - pq[s]) ** 2 / np.maximum(weight, 1e-12)
        return np.maximum(residual, 0)

    t = np.arange(n + 1)
    a, b = np.maximum(t - o.h, 0), np.minimum(t + o.h, n)
    evidence = v(a, b) - v(a, t) - v(t, b)
    cost = np.where(t - t[:, None] >= shortest, o.beta * v(t[:, None], t), np.inf)
    f, back, found = cost[0], [], [(cost[0, n], [])]
    for _ in range(most):
        table = (f - o.alpha * evidence)[:, None] + cost
        f, places = table.min(0), [n]
        back.append(table.argmin(0))
        for row in back[::-1]:
            places.insert(0, int(row[places[0]]))
        found.append((f[n], places[:-1]))
    if exact:
        return found[-1][1]
    penalty = max(o.c * (1.4826 * np.median(abs(q - np.median(q)))) ** 2 * np.log(n), 1e-12)

    def criterion(item):
        objective, places = item
        k = len(places)
        if o.select == "mad":
            return objective + penalty * (min(k, 1) + o.rho * max(k - 1, 0))
        residual = v(np.array([0, *places]), np.array([*places, n])).sum()
        return n * np.log(max(residual / n, 1e-12)) + 4 * o.r * (k + 1)

    return min(found, key=criterion)[1]
