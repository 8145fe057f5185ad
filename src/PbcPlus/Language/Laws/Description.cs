using PbcPlus.Language.Formulas;

namespace PbcPlus.Language.Laws;

/// <summary>A finished action description, what the paper calls D: a signature and its laws. Immutable.</summary>
internal sealed class Description(Constant[] constants, Law[] laws, int maxConcurrentActions, bool allowDoingNothing)
    : Signature(constants, maxConcurrentActions, allowDoingNothing)
{
    public Law[] Laws => laws;

    public bool HasInitialLaws => Array.Exists(laws, law => law.Form == LawForm.Initially);
}
