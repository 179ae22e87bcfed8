//! A request with its groups worked in.

use crate::Page;
use crate::shape::Shape;

#[derive(Clone, Debug)]
pub(crate) struct Item<'p> {
    pub size: u64,
    pub align: u64,
    pub page: Option<Page<'p>>,
    pub fixed: Option<u64>,
    pub class: u32,
    /// The bundle of group rules that ties it to other items.
    pub bundle: Option<u32>,
    /// The outermost overlay group that it is in. Items of one overlay may share bytes.
    pub overlay: Option<u32>,
}

impl<'p> Item<'p> {
    pub fn shape(&self) -> Shape<'p> {
        Shape { size: self.size, align: self.align, page: self.page }
    }

    /// Whether nothing but its own rules decides where it may lie.
    pub fn is_single(&self) -> bool {
        self.fixed.is_none() && self.bundle.is_none()
    }
}
