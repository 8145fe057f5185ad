using UnityEditor;

namespace PbcPlus.Samples
{
    public static class GuardMenu
    {
        [MenuItem("Tools/PbcPlus/Save Guard Policy")]
        public static void SavePolicy()
        {
            // The ending makes Unity import the file as a binary TextAsset.
            new GuardWorld().Solve().Save("Assets/guard.bytes");
            AssetDatabase.Refresh();
        }
    }
}
