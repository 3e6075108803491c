/* A down-converter made of Intel IPP's calls: convert, multiply by a table of the shift, and filter. */

#include <complex.h>
#include <ipp.h>
#include <stdlib.h>

enum { MOST_FILTERS = 13 };

typedef struct {
  IppsFIRSpec32f_32fc *spec;
  Ipp8u *scratch;
  Ipp32fc *past[2];
  int up, down;
} filter_t;

typedef struct {
  int piece, count, turn;
  Ipp32fc *shift, *buffers[2];
  filter_t filters[MOST_FILTERS];
} chain_t;

/* It works on `piece` samples at a time. They must give whole outputs, and whole cycles of the shift. */
chain_t *chain_create(int piece, double radians) {
  chain_t *chain = calloc(1, sizeof *chain);
  chain->piece = piece;
  chain->shift = ippsMalloc_32fc(piece);
  for (int i = 0; i < 2; i++) chain->buffers[i] = ippsMalloc_32fc(piece);
  for (int i = 0; i < piece; i++) {
    double complex turn = cexp(I * radians * i);
    chain->shift[i] = (Ipp32fc){(float)creal(turn), (float)cimag(turn)};
  }
  return chain;
}

int chain_add_filter(chain_t *chain, const float *taps, int count, int up, int down) {
  filter_t *filter = &chain->filters[chain->count++];
  int spec_bytes, scratch_bytes;
  if (ippsFIRMRGetSize32f_32fc(count, up, down, &spec_bytes, &scratch_bytes) != ippStsNoErr) return -1;
  *filter = (filter_t){(IppsFIRSpec32f_32fc *)ippsMalloc_8u(spec_bytes), ippsMalloc_8u(scratch_bytes),
                       {calloc((size_t)count, sizeof(Ipp32fc)), calloc((size_t)count, sizeof(Ipp32fc))}, up, down};
  return ippsFIRMRInit32f_32fc(taps, count, up, 0, down, 0, filter->spec);
}

/* From `cu8` if `is_bytes`, and otherwise from complex floats. Returns the number of outputs. */
size_t chain_run(chain_t *chain, const Ipp8u *input, size_t samples, int is_bytes, Ipp32fc *out) {
  size_t made = 0;
  for (size_t at = 0; at + (size_t)chain->piece <= samples; at += (size_t)chain->piece, chain->turn ^= 1) {
    Ipp32fc *from = chain->buffers[0];
    int count = chain->piece;
    if (is_bytes) {
      ippsConvert_8u32f(input + 2 * at, (Ipp32f *)from, 2 * count);
      ippsSubC_32f_I(128, (Ipp32f *)from, 2 * count);
    }
    ippsMul_32fc(is_bytes ? from : (const Ipp32fc *)input + at, chain->shift, from, count);
    for (int i = 0; i < chain->count; i++) {
      filter_t *filter = &chain->filters[i];
      Ipp32fc *to = i + 1 == chain->count ? out + made : chain->buffers[(i + 1) % 2];
      ippsFIRMR32f_32fc(from, to, count / filter->down, filter->spec, filter->past[chain->turn],
                        filter->past[!chain->turn], filter->scratch);
      from = to, count = count / filter->down * filter->up;
    }
    made += (size_t)count;
  }
  return made;
}
