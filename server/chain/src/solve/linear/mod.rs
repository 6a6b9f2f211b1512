//! Linear systems: what is earned before absorption, and in the long run.
