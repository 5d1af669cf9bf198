"""CG-ALNS (Jie, Yang, Zhang and Huang 2019, section 4): column generation for the trucks, ALNS for the vans."""
