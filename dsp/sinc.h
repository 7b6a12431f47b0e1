/* Delays by a fraction of a sample, with a sinc under a Kaiser window. Too slow for an audio thread. */
#pragma once

/* Adds `in`, delayed and scaled, to `out`; what falls outside is lost. The delay may be negative. A reach of 6 samples
   each side is flat within 0.1 dB up to 18 kHz, and the most is 16. */
void sinc_add_delayed(const float *in, int in_count, double delay_samples, int reach, float gain, float *out,
                      int out_count);
