# How many threads the environment allows. Rust adds what the system allows.

# A number that the user has `asked` for overrides the environment's advice, but not its limits.
thread_limit <- function(asked = FALSE) {
  in_check <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  settings <- Sys.getenv(c("OMP_THREAD_LIMIT", if (!asked) c("SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS")))
  # OpenMP takes a list, whose first number is for the outermost level.
  counts <- strtoi(sub(",.*", "", trimws(settings)), 10)
  min(if (in_check) 2 else 256, counts[counts > 0], na.rm = TRUE)
}

available_threads <- function() min(native("available_cores"), thread_limit())
