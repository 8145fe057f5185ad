// Classes run side by side. A test that measures allocation or collection is marked NonParallelizable, and runs alone.
[assembly: Parallelizable(ParallelScope.Fixtures)]
