mod audit;
mod certify;
mod curved;
mod facts;
mod scheduler;
