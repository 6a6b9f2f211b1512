//! Large values as parts of a task.

use std::ops::Deref;
use std::sync::Arc;

/// A cached value. As part of a task it is compared by its address, which it keeps from reuse.
#[derive(Debug)]
pub struct Shared<T>(pub Arc<T>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// A value that is compared by its content, unless its address settles it.
#[derive(Debug)]
pub(crate) struct Equal<T>(pub Arc<T>);

impl<T> Clone for Equal<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: PartialEq> PartialEq for Equal<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl<T> Deref for Equal<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
