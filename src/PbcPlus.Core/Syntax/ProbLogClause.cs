namespace PbcPlus.Core;

/// <summary>The clause of ProbLog that a statement was read from. Such a statement's body is meant to run from left to right.</summary>
/// <param name="Text">The clause as it was written; empty for the rules that define its helper predicates.</param>
/// <param name="IsStrict">
/// Whether its file is surely ProbLog, and so shares ProbLog's errors: an undefined predicate, and a cycle through negation. A text whose
/// only mark is <c>::</c> may be meant as LPMLN, which gives both a meaning.
/// </param>
internal sealed record ProbLogClause(string Text, bool IsStrict);
