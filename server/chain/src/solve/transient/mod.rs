//! Distributions and means after a finite time.
