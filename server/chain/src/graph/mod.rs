//! What the graph alone decides: reachability, and closed classes.
