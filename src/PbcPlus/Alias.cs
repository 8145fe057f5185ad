global using IStarts = PbcPlus.FrontEnds.Diagnosis.InitialStates;
