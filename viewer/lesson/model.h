/* viewer/lesson/model.h: a lesson's entities, as one ordinary model. */
#ifndef VIEWER_LESSON_MODEL_H
#define VIEWER_LESSON_MODEL_H

#include "document.h"

void lesson_model_read(reader *r, node *entities, lesson *taught);
/* Each entity is a type of its own, so that it goes by its name. An event's payload is its value,
 * in a field that is named after the event. */
void lesson_model_build(cw_builder *b, const lesson *taught);

#endif
