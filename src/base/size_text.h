/* A number of bytes, as people read it. */
#ifndef NZK_BASE_SIZE_TEXT_H
#define NZK_BASE_SIZE_TEXT_H

/* "81.2 KB", in powers of 1,000. Returns `out`. */
char *nzk_size_text(char out[16], unsigned long long bytes);

#endif
