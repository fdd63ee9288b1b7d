mod curved;
mod facts;
mod scheduler;
