/* viewer/page/page.h: traces as one web page that needs no other file and no network. */
#ifndef VIEWER_PAGE_PAGE_H
#define VIEWER_PAGE_PAGE_H

#include <cwarp_trace.h>
#include <jansson.h>

/* A new object with all that a page knows of a trace, as decodeTrace() in web/trace.js takes. */
json_t *page_trace_data(const cw_trace *trace);

typedef struct page_contents {
    const char *web_folder; /* the installed viewer/web */
    json_t *traces;         /* an array of one or more from page_trace_data */
    json_t *extra;          /* optional: the page's store has it as `extra` */
    bool live;              /* the page may talk to the server that it came from */
    bool steers;            /* it is the page of a running simulation, and has no traces */
} page_contents;

/* The page's HTML, for free; or NULL, and then `problem` is a message, for free. */
char *page_html(const page_contents *contents, char **problem);

#endif
