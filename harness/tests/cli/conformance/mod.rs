//! One suite for each capability, run on every driver that has it.

mod colorimeter;
mod patterns;
mod scopes;
mod supplies;
