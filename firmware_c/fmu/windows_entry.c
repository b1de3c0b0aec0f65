/* What a Windows library needs if it has no C run-time library, which zig would take a minute to build. */
int _fltused; /* the compiler refers to it wherever there is floating point */

int DllMainCRTStartup(void *library, unsigned long reason, void *reserved)
{
    (void)library, (void)reason, (void)reserved;
    return 1;
}
