/* viewer/lesson/lesson.h: a lesson, which is a tiny model, a script for the simulated network, and
 * texts. docs/teaching.md describes its file.
 *
 * Nothing here changes a lesson once it is read, and every run is the real engine's. After a
 * failure `problem` is a message, for free. */
#ifndef VIEWER_LESSON_LESSON_H
#define VIEWER_LESSON_LESSON_H

#include <cwarp_run.h>
#include <jansson.h>

#define LESSON_MOST_MS 10000 /* for any time on the network's clock */
#define LESSON_MOST_SAVE_EVERY 1000

typedef struct lesson lesson;

/* `text` is UTF-8, and `name` is what messages call the file. NULL if it has a mistake. */
lesson *lesson_read(const char *name, const char *text, char **problem);
void lesson_free(lesson *taught);

/* A new object, all in plain text, with a blank line between paragraphs:
 *   {title, summary, introduction, exercise,
 *    question: {text, choices: [text], answer: index, explanation} or null,
 *    events: [name], by kind; entities: [name], by id} */
json_t *lesson_texts(const lesson *taught);

/* 1, or 2 if the lesson switches a safeguard off: run 0 is then without it, and run 1 with it. */
size_t lesson_run_count(const lesson *taught);

/* Makes one run, and writes its trace. `changes` is NULL or a student's, each part optional:
 *   {delays: {NAME: ms}, event_ms: [ms, by LP], save_every: n}
 * A delay adds to what the lesson gives that message. A negative one hastens it, though never past
 * an earlier message on its link. The outcome is a new object:
 *   {label: "Without acks", safeguarded, event_ms: [ms], save_every,
 *    output, fingerprint: hex, or null after a `failure`: text or null,
 *    sequential: {output, fingerprint},
 *    notes: [{step: index, text}], in order,
 *    idle_lines: [line], of the notes and delays that met nothing,
 *    messages: [{name: NAME, kind, from, to, sent_ms, arrives_ms, delay_ms}], in order of sending}
 * A message's name says what it is ("deposit for 4 from employer to account"), so it is the same in
 * every run that has it. Its kind is "event", "anti-message", "ack", "start", "report" or
 * "broadcast"; `from` and `to` are LPs, or null for the master; `delay_ms` is the student's.
 * A run that the engine ends with a fault is an outcome. NULL means that the changes are wrong,
 * that the model fails even in a sequential run, or that the trace can't be made. */
json_t *lesson_run(const lesson *taught, size_t run, const json_t *changes, const char *trace_path,
                   cw_status *status, char **problem);

#endif
