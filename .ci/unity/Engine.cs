// Stands in for the few members of Unity that the sample uses.
using System;

namespace UnityEngine
{
    public class MonoBehaviour
    {
        public Transform transform { get; } = new Transform();
    }

    public sealed class Transform
    {
        public Vector3 position { get; set; }
    }

    public sealed class TextAsset
    {
        public byte[] bytes { get; internal set; }
    }

    public static class Time
    {
        public static float deltaTime => 1 / 60f;
    }

    public sealed class TooltipAttribute : Attribute
    {
        public TooltipAttribute(string tooltip) { }
    }

    public struct Vector3
    {
        public float x, y, z;

        public Vector3(float x, float y, float z) => (this.x, this.y, this.z) = (x, y, z);

        public static bool operator ==(Vector3 a, Vector3 b) => a.Equals(b);

        public static bool operator !=(Vector3 a, Vector3 b) => !a.Equals(b);

        // Along x only.
        public static Vector3 MoveTowards(Vector3 from, Vector3 to, float most) =>
            new Vector3(Math.Clamp(to.x, from.x - most, from.x + most), to.y, to.z);

        public override bool Equals(object other) => other is Vector3 v && (x, y, z) == (v.x, v.y, v.z);

        public override int GetHashCode() => (x, y, z).GetHashCode();
    }
}

namespace UnityEditor
{
    public sealed class MenuItem : Attribute
    {
        public MenuItem(string itemName) { }
    }

    public static class AssetDatabase
    {
        public static void Refresh() { }
    }
}
