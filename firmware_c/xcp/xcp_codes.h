/* The outcomes of an XCP command: the protocol's error codes, and one of our own for success. */
#ifndef XCP_CODES_H
#define XCP_CODES_H

#define XCP_DONE 0xFFU
#define XCP_ERR_CMD_SYNCH 0x00U
#define XCP_ERR_DAQ_ACTIVE 0x11U
#define XCP_ERR_CMD_UNKNOWN 0x20U
#define XCP_ERR_CMD_SYNTAX 0x21U
#define XCP_ERR_OUT_OF_RANGE 0x22U
#define XCP_ERR_WRITE_PROTECTED 0x23U
#define XCP_ERR_ACCESS_DENIED 0x24U
#define XCP_ERR_PAGE_NOT_VALID 0x26U
#define XCP_ERR_MODE_NOT_VALID 0x27U
#define XCP_ERR_SEGMENT_NOT_VALID 0x28U
#define XCP_ERR_SEQUENCE 0x29U
#define XCP_ERR_DAQ_CONFIG 0x2AU
#define XCP_ERR_MEMORY_OVERFLOW 0x30U

#endif
