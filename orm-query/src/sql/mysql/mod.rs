//! What MySQL and MariaDB can hold, and how they treat a column's type.

pub mod json;
