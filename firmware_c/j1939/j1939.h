/* The transmission as a J1939 node. It sends only from j1939_tick, so no flood of frames can make it flood the bus. */
#ifndef J1939_H
#define J1939_H

#include "j1939_console.h"
#include "j1939_engine.h"
#include "j1939_faults.h"
#include "j1939_governor.h"
#include "j1939_limits.h"
#include "j1939_requests.h"

typedef struct {
    bool has_engine;  /* its torque and the throttle come by EEC1 and EEC2 */
    bool has_console; /* the levers come by TC1 */
    j1939_Engine engine;
    j1939_Governor governor;
    j1939_Console console;
    j1939_Claim claim;
    j1939_Limits limits;
    j1939_Status status;
    j1939_Dm1 dm1;
    j1939_Requests requests;
    j1939_Sender sender;
} j1939_Node;

void j1939_start(j1939_Node *node, bool has_engine, bool has_console);

/* Any frame is safe to pass. */
void j1939_receive(j1939_Node *node, const board_Frame *frame);

/* Fill in the inputs that come by the bus. False while it has not told enough for the law to start. */
bool j1939_read(j1939_Node *node, fw_Signals *signals);

/* True while the console is lost, or its gear is withheld until it has been in neutral. */
bool j1939_warns_driver(const j1939_Node *node);

/* FW_FAULT_ bits. */
uint32_t j1939_faults(const j1939_Node *node);

/* End a tick: send what is due. Unless the law is `running`, nothing is asked of the engine. */
void j1939_tick(j1939_Node *node, const fw_Signals *signals, fw_Log *log, bool running);

#endif
