// Registers the Rust routines, and lets them call R without being jumped over.
//
// An interrupt, a time limit or an exiting handler makes R jump out of the running code, which
// would skip Rust's destructors and leave its threads running. `guarded` holds such a jump
// back; once Rust has cleaned up and returned, `resume_jump` lets it go on to its target.

#define R_NO_REMAP
#include <R_ext/Rdynload.h>
#include <R_ext/Utils.h>
#include <Rinternals.h>
#include <setjmp.h>

void R_init_wigrs_extendr(DllInfo *dll);

static SEXP held_jump;
static SEXP holder;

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

// A null pointer if `run` tried to jump.
static SEXP guarded(SEXP (*run)(void *), void *data) {
  jmp_buf landing;
  if (setjmp(landing)) return NULL;
  return R_UnwindProtect(run, data, hold_jump, &landing, held_jump);
}

int wigrs_poll(SEXP callback, SEXP report) {
  struct poll poll = {callback, report};
  return guarded(run_poll, &poll) != NULL;
}

struct request {
  SEXPTYPE type;
  R_xlen_t length;
};

// The vector is left in `holder`. R keeps a reference to what is returned through a handler or an
// unwind token, and would then copy the vector at its first change.
static SEXP allocate(void *data) {
  struct request *request = data;
  SET_VECTOR_ELT(holder, 0, Rf_allocVector(request->type, request->length));
  return R_NilValue;
}

static SEXP ignore_error(SEXP condition, void *unused) {
  (void)condition;
  (void)unused;
  return R_NilValue;
}

// Catching an error runs R code, which takes longer than a small result is worth.
static SEXP try_to_allocate(void *data) {
  struct request *request = data;
  return request->length < 10000 ? allocate(data) : R_tryCatchError(allocate, data, ignore_error, NULL);
}

SEXP wigrs_allocate(int is_double, R_xlen_t length) {
  struct request request = {is_double ? REALSXP : INTSXP, length};
  if (guarded(try_to_allocate, &request) == NULL) return NULL;
  SEXP vector = VECTOR_ELT(holder, 0);
  SET_VECTOR_ELT(holder, 0, R_NilValue);
  return vector;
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
  holder = Rf_allocVector(VECSXP, 1);
  R_PreserveObject(holder);
  R_registerRoutines(dll, NULL, NULL, NULL, external_routines);
  R_init_wigrs_extendr(dll);
  R_useDynamicSymbols(dll, FALSE);
}
