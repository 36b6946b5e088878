/* 2DPSO in plain scalar C: one particle at a time, table look-ups and a fast generator.
 * It handles series trees with one budget, and carries R only. Children come before parents. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    int n, width;
    const int *parent, *is_leaf, *upper;
    const double *fails, *cost; /* [item * width + count] */
    double budget;
} Problem;

static inline uint32_t next(uint64_t *state) { /* a 64-bit linear congruence, high half */
    *state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (uint32_t)(*state >> 32);
}

static inline double score(const Problem *p, const int *x, double *parts, double *cost) {
    double total = 0, r = 0;
    for (int i = 0; i < p->n; i++) parts[i] = !p->is_leaf[i];
    for (int i = 0; i < p->n; i++) {
        r = 1 - p->fails[i * p->width + x[i]] * (1 - parts[i]);
        total += p->cost[i * p->width + x[i]];
        if (p->parent[i] >= 0) parts[p->parent[i]] *= r;
    }
    *cost = total;
    return r;
}

/* Returns the best reliability within the budget, and writes its design to `answer`. */
double run(const Problem *p, int particles, int iterations, uint64_t seed, int *answer) {
    const int n = p->n;
    const uint32_t keep = 0.1 * 0x1p32, own = 0.4 * 0x1p32, swarm = 0.9 * 0x1p32;
    int *x = malloc(sizeof(int) * n * (3 * particles + 1));
    int *best = x + n * particles, *low = best + n * particles, *leader = low + n * particles;
    double *best_fitness = calloc(particles + n, sizeof(double)), *parts = best_fitness + particles;
    double record = 0, lead_fitness = -1;
    int lead = 0;
    uint64_t state = seed * 0x9E3779B97F4A7C15ULL + 1;

    for (int step = 0; step <= iterations; step++) {
        for (int k = 0; k < particles; k++) {
            int *xk = x + k * n, *bk = best + k * n, *lk = low + k * n;
            /* Every component keeps one copy, so every design functions without repair. */
            for (int i = 0; i < n; i++) {
                uint32_t rho = next(&state);
                if (step == 0) {
                    lk[i] = p->is_leaf[i];
                    xk[i] = lk[i] + (int)((uint64_t)rho * (3 - lk[i]) >> 32);
                    if (k == 0 || xk[i] > p->upper[i]) xk[i] = lk[i];
                    continue;
                }
                uint64_t rest = (uint32_t)((rho - swarm) * 10u);
                int fresh = lk[i] + (int)(rest * (p->upper[i] + 1 - lk[i]) >> 32);
#ifdef BRANCH_FREE /* a hand-tuned form: no processor can predict the branches of Eq. 44 */
                int options[4] = {xk[i], bk[i], leader[i], fresh};
                xk[i] = options[(rho >= keep) + (rho >= own) + (rho >= swarm)];
#else
                xk[i] = rho < keep ? xk[i] : rho < own ? bk[i] : rho < swarm ? leader[i] : fresh;
#endif
            }
            double cost, r = score(p, xk, parts, &cost);
            double ratio = p->budget / (cost > p->budget ? cost : p->budget);
            double fitness = r * ratio * ratio;
            if (fitness > best_fitness[k] || step == 0) {
                best_fitness[k] = fitness;
                memcpy(bk, xk, sizeof(int) * n);
                if (fitness > lead_fitness) lead_fitness = fitness, lead = k;
            }
            if (fitness > record && cost <= p->budget) {
                record = r;
                memcpy(answer, xk, sizeof(int) * n);
            }
        }
        memcpy(leader, best + lead * n, sizeof(int) * n);
    }
    free(x);
    free(best_fitness);
    return record;
}

/* Scores `rows` designs, and returns the sum of their fitness. */
double score_rows(const Problem *p, const int *x, int rows) {
    double total = 0, *parts = malloc(sizeof(double) * p->n);
    for (int k = 0; k < rows; k++) {
        double cost, r = score(p, x + k * p->n, parts, &cost);
        double ratio = p->budget / (cost > p->budget ? cost : p->budget);
        total += r * ratio * ratio;
    }
    free(parts);
    return total;
}
