mod audit;
mod curved;
mod facts;
mod scheduler;
