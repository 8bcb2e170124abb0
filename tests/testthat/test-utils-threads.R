no_advice <- c(
  SLURM_CPUS_PER_TASK = NA, OMP_NUM_THREADS = NA, OMP_THREAD_LIMIT = NA, "_R_CHECK_LIMIT_CORES_" = NA,
  PBS_NUM_PPN = NA, NCPUS = NA, NSLOTS = NA, LSB_DJOB_NUMPROC = NA
)

limit_under <- function(..., asked = FALSE) {
  withr::local_envvar(no_advice)
  withr::with_envvar(c(...), thread_limit(asked))
}

test_that("the scheduler's and OpenMP's counts limit the threads", {
  for (name in c("SLURM_CPUS_PER_TASK", "PBS_NUM_PPN", "NCPUS", "NSLOTS", "LSB_DJOB_NUMPROC")) {
    expect_equal(limit_under(stats::setNames("3", name)), 3)
  }
  expect_equal(limit_under(OMP_NUM_THREADS = " 4,2"), 4)
  expect_equal(limit_under(SLURM_CPUS_PER_TASK = "8", OMP_NUM_THREADS = "5"), 5)
  expect_equal(limit_under("_R_CHECK_LIMIT_CORES_" = "TRUE", OMP_NUM_THREADS = "5"), 2)
  for (nonsense in c("", "0", "-1", "many")) {
    expect_equal(limit_under(OMP_NUM_THREADS = nonsense, SLURM_CPUS_PER_TASK = "7"), 7)
  }
})

test_that("a number that the user asks for overrides advice, but not a limit", {
  expect_equal(limit_under(OMP_NUM_THREADS = "1", OMP_THREAD_LIMIT = "6", asked = TRUE), 6)
})

test_that("a worker takes the user's option, or else its share of its own machine", {
  withr::local_options(wigrs.threads = NULL)
  threads <- \(...) worker_threads(list(..., workers = 3), available = 12)
  expect_equal(threads(host = host_name()), 4)
  expect_equal(threads(host = "another machine"), 12)
  expect_equal(threads(host = "another machine", threads = 5), 5)
})

test_that("the option reaches future's workers", {
  skip_if_not_installed("future")
  skip_on_cran()
  withr::local_options(wigrs.threads = 3)
  before <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(before))
  job <- rlang::set_env(\(piece, shared) c(getOption("wigrs.threads"), Sys.getpid() != shared), baseenv())
  expect_equal(map_on_workers(1:2, job, Sys.getpid()), list(c(3, 1), c(3, 1)))
})

test_that("a node's cores under Slurm are a limit", {
  withr::local_envvar(SLURM_CPUS_ON_NODE = "1")
  expect_equal(thread_limit(), 1)
})

test_that("a plan with one worker is used, and a fit in the user's future takes its share", {
  skip_if_not_installed("future")
  skip_on_cran()
  cluster <- parallel::makePSOCKcluster(1)
  withr::defer(parallel::stopCluster(cluster))
  before <- future::plan(future::cluster, workers = cluster)
  withr::defer(future::plan(before))
  job <- rlang::set_env(\(piece, shared) Sys.getpid() != shared, baseenv())
  expect_identical(map_on_workers(1, job, Sys.getpid()), list(TRUE))
  future::plan(future::multisession, workers = 2)
  limit <- quote(asNamespace("wigrs")$thread_limit())
  expect_equal(future::value(future::future(limit, substitute = FALSE, globals = FALSE)), 1)
})
