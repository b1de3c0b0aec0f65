/* The software and the component identification: fields of ASCII, each ended by a star. */
#ifndef J1939_IDENTITY_H
#define J1939_IDENTITY_H

#include "j1939_transport.h"

void j1939_compose_software(j1939_Message *message);
void j1939_compose_component(j1939_Message *message);

#endif
