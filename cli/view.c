/* cli/view.c: reads a trace, and shows it in the way that was asked for; or shows a run. */
#include "view.h"

#include "console.h"
#include "exports/exports.h"
#include "kind_of_file.h"
#include "stream.h"
#include "verbs.h"

#include <cwarp_sweep.h>
#include <errno.h>
#include <sys/stat.h>

#ifdef CWARP_VIEWER
#include "teach/cockpit.h"
#include "teach/publish.h"

#include <page/page.h>
#include <sentences/sentences.h>
#endif

typedef void trace_writer(FILE *out, const cw_trace *trace);

/* NULL if the name is that of a page. */
static trace_writer *export_for(const char *path)
{
    if (is_named(path, ".json"))
        return export_perfetto;
    return is_named(path, ".csv") ? export_statistics : NULL;
}

static cw_status write_stream(destination to, trace_writer *write, const cw_trace *trace)
{
    FILE *out = stream_open(to);
    if (!out)
        return CW_FAILED;
    write(out, trace);
    return stream_close(to, out);
}

#ifdef CWARP_VIEWER
static void write_sentences(FILE *out, const cw_trace *trace)
{
    sentences_write(out, trace, NULL, 0, trace->step_count);
}

static cw_status make_page(const request *asked, const cw_trace *trace)
{
    json_t *traces = must(json_pack("[o]", page_trace_data(trace)));
    cw_status status = page_publish(asked, asked->operand, traces, NULL);
    json_decref(traces);
    return status;
}
#endif

static cw_status show(request *asked, const cw_trace *trace)
{
    trace_writer *export = export_for(asked->output_file);
    bool page = !export && (asked->output_file || !asked->explain);
    destination to = {"-o", asked->output_file, "export.json"};
    cw_status status = CW_DONE;
    if (export)
        status = destination_writable(to, asked) ? write_stream(to, export, trace) : CW_BAD_INPUT;
#ifdef CWARP_VIEWER
    if (page)
        status = make_page(asked, trace);
    if (asked->explain && status == CW_DONE)
        status = write_stream((destination){"the sentences to", "/dev/stdout", NULL},
                              write_sentences, trace);
#else
    if (page || asked->explain)
        status = refuse_without_viewer(asked);
#endif
    return status;
}

/* A final slash names a folder that a run has yet to make. */
static bool names_a_folder(const char *path)
{
    struct stat found;
    return stat(path, &found) == 0 ? S_ISDIR(found.st_mode)
                                   : errno == ENOENT && ends_with(path, "/");
}

static cw_status view_run(request *asked)
{
    if (asked->output_file || asked->explain) {
        complain("%s is a folder, and %s needs a trace, from 'cwarp run --trace FILE'",
                 asked->operand, asked->explain ? "--explain" : "-o");
        return CW_BAD_INPUT;
    }
    if (cw_holds_sweep(asked->operand)) {
        complain("the folder %s holds a sweep, which has no live page; 'cwarp resume' shows its "
                 "table",
                 asked->operand);
        return CW_BAD_INPUT;
    }
#ifdef CWARP_VIEWER
    return cockpit_serve(asked->operand);
#else
    return refuse_without_viewer(asked);
#endif
}

cw_status view_trace(request *asked)
{
    if (names_a_folder(asked->operand))
        return view_run(asked);
    cw_trace *trace = cw_trace_read(asked->operand);
    cw_status status = CW_BAD_INPUT;
    if (trace->error) {
        complain("%s", trace->error);
        point_to_opener("view", asked->operand);
    } else {
        if (trace->cut_short)
            warn_user("%s: %s", asked->operand, trace->cut_short);
        status = show(asked, trace);
    }
    cw_trace_free(trace);
    return status;
}
