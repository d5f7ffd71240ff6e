test_that("nothing is installed by bare name", {
  expect_error(install_gentime("gentime"), "no wheel", class = "gentime_setup_error")
  expect_error(install_gentime(), "Give a wheel")
})

test_that("git URLs become requirements for pip", {
  requirement <- gentime:::as_requirement
  expect_identical(requirement("https://example.org/a/b"), "git+https://example.org/a/b")
  expect_identical(requirement("git@example.org:a/b.git"), "git+ssh://git@example.org/a/b.git")
  expect_identical(requirement("git+file:///a/b@v1"), "git+file:///a/b@v1")
})
