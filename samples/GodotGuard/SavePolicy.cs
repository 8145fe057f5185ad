#if TOOLS
using Godot;

namespace GodotGuard;

/// <summary>Run this in the editor whenever the laws change. The game then loads the policy instead of solving.</summary>
[Tool]
public partial class SavePolicy : EditorScript
{
    public override void _Run() => new GuardWorld().Solve().Save(ProjectSettings.GlobalizePath(Guard.PolicyPath));
}
#endif
