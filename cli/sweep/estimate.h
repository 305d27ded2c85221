/* cli/sweep/estimate.h: a mean and its confidence interval, from one value per replication. */
#ifndef CLI_SWEEP_ESTIMATE_H
#define CLI_SWEEP_ESTIMATE_H

/* Starts zeroed. Its last bits depend on the order of adding. */
typedef struct sample {
    unsigned count;
    double sum, squares; /* the latter of the differences from the mean */
    double min, max;
} sample;

/* NAN, which stands for a missing value, is left out. */
void sample_add(sample *values, double value);

/* What needs more values than there are is NAN: the mean one, and the others two. */
typedef struct estimate {
    double mean, deviation, half_width;
} estimate;

/* Student's t. `confidence` is in percent. */
estimate estimate_from(const sample *values, double confidence);

#endif
