"""What a schedule buys: the state of the network by year, and the benefit of each job."""
