/* The mixer's transform, the convolver's, and a long one for analysis. This is the only module that knows FFTW. */
#pragma once

#include "dsp/tick.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    FFT_POINTS = 256,
    /* Overlap-save leaves a tick of good output for filters up to this long. */
    FILTER_TAPS = FFT_POINTS - TICK_SAMPLES + 1,
    /* The bin at 24 kHz is left out, so that a spectrum is whole vectors. Filters are made to be zero there. */
    SPECTRUM_BINS = FFT_POINTS / 2,
};

typedef struct spectrum {
    _Alignas(64) float re[SPECTRUM_BINS];
    float im[SPECTRUM_BINS];
} spectrum;

/* A filter's spectrum at half the size, because the mixer is bound by how fast filters leave the cache. Each word
   holds a bin's real part in its low 16 bits, and read whole it is the imaginary part: both as shares of 2^31. */
typedef struct packed_filter {
    _Alignas(64) int32_t bins[SPECTRUM_BINS];
} packed_filter;

typedef struct fft_window {
    _Alignas(64) float samples[FFT_POINTS];
} fft_window;

/* Call once or more, from any thread but an audio thread, before the rest. */
void fft_prepare(void);

/* Any thread. Two at once cost less than one alone would. */
void fft_forward(const fft_window *one, const fft_window *other, spectrum *restrict of_one,
                 spectrum *restrict of_other);

/* `full_scale` is the gain that a packed part of 2^31 stands for. Returns the factor that makes fft_last_tick() of
   the filter's product with a voice come out at the right level. */
float fft_filter(const float taps[FILTER_TAPS], float full_scale, packed_filter *out);

/* Any thread. Transforms back, and keeps the part that is free of wrap-around. */
void fft_last_tick(const spectrum in[restrict EARS], block out[restrict EARS]);

/* Any thread. For 1, 4 or 16 times FFT_POINTS samples, aligned like a window, and as many spectra. The first bin's
   imaginary part holds the bin at 24 kHz. Neither way is scaled. */
void fft_real(const float *samples, int pieces, spectrum bins[]);
void fft_real_back(const spectrum bins[], int pieces, float *samples);

enum { FFT_LONG_POINTS = 8192 };

/* Complex. */
typedef struct long_signal {
    _Alignas(64) float at[FFT_LONG_POINTS][2];
} long_signal;

/* Any thread. Neither way is scaled. */
void fft_long(long_signal *in, long_signal *out, bool forwards);
