"""Linear programs in named blocks, solved by HiGHS from their last basis."""
