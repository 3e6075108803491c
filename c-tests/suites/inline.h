/* Lets a suite reach both bodies of a function that its header can serve inline. */

#ifndef INLINE_H
#define INLINE_H

/* In a function marked with this, a plain call takes the header's path whatever its size. */
#define INLINING __attribute__((flatten))

/* The library's function. */
#define EXPORTED(function) (*(__typeof__(&function) volatile[]){function})

/* Past every length that is served inline. */
#define SHORT_CALLS 12

#endif
