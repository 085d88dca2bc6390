//! Tests on the elements of an array.

use super::Renderer;
use super::scope::Scope;
use crate::Result;
use crate::tree::{Func, Node};

impl Renderer<'_, '_> {
    pub(super) fn array_test(&mut self, _scope: &Scope<'_>, _func: Func, _args: &[Node]) -> Result<()> {
        Err(self.unsupported("tests on arrays"))
    }
}
