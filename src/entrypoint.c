// Registers the Rust routines, and lets them call R without being jumped over.
//
// An interrupt, a time limit or an exiting handler makes R jump out of the running code, which
// would skip Rust's destructors and leave its threads running. `wigrs_poll` holds such a jump
// back; once Rust has cleaned up and returned, `resume_jump` lets it go on to its target.

#define R_NO_REMAP
#include <R_ext/Rdynload.h>
#include <R_ext/Utils.h>
#include <Rinternals.h>
#include <setjmp.h>

void R_init_wigrs_extendr(DllInfo *dll);

static SEXP held_jump;

struct poll {
  SEXP callback;
  SEXP report;
};

static SEXP run_poll(void *data) {
  struct poll *poll = data;
  R_CheckUserInterrupt();
  if (poll->callback != NULL) {
    Rf_eval(PROTECT(Rf_lang2(poll->callback, poll->report)), R_GlobalEnv);
    UNPROTECT(1);
  }
  return R_NilValue;
}

static void hold_jump(void *landing, Rboolean jumping) {
  if (jumping) longjmp(*(jmp_buf *)landing, 1);
}

int wigrs_poll(SEXP callback, SEXP report) {
  struct poll poll = {callback, report};
  jmp_buf landing;
  if (setjmp(landing)) return 0;
  R_UnwindProtect(run_poll, &poll, hold_jump, &landing, held_jump);
  return 1;
}

static SEXP resume_jump(SEXP unused) {
  (void)unused;
  R_ContinueUnwind(held_jump);
  return R_NilValue;
}

static const R_ExternalMethodDef external_routines[] = {
    {"resume_jump", (DL_FUNC)&resume_jump, 0}, {NULL, NULL, 0}};

void R_init_wigrs(DllInfo *dll) {
  held_jump = R_MakeUnwindCont();
  R_PreserveObject(held_jump);
  R_registerRoutines(dll, NULL, NULL, NULL, external_routines);
  R_init_wigrs_extendr(dll);
  R_useDynamicSymbols(dll, FALSE);
}
