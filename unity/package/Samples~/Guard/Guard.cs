using System.IO;
using UnityEngine;

namespace PbcPlus.Samples
{
    /// <summary>Walks along the x axis, between a gate at -4, a hall at 0 and a vault at 4.</summary>
    public sealed class Guard : MonoBehaviour
    {
        private const float RoomWidth = 4;

        [Tooltip("From Tools > PbcPlus > Save Guard Policy. Without it, the guard solves its world when it starts.")]
        public TextAsset savedPolicy;
        public bool alarm;
        public float speed = 3;

        private GuardWorld _world;
        private Agent _agent;
        private Room _room = Room.Hall;

        private void Start()
        {
            _world = new GuardWorld();
            _agent = new Agent(savedPolicy == null ? _world.Solve() : Policy.Load(_world.Domain, new MemoryStream(savedPolicy.bytes)));
        }

        private void Update()
        {
            _agent.Set(_world.At, _room);
            _agent.Set(_world.Alarm, alarm);
            var target = _agent.TryDecide(out var decision) && decision.Is(_world.Go, out var room) ? room : _room;

            var place = new Vector3((target - Room.Hall) * RoomWidth, transform.position.y, transform.position.z);
            transform.position = Vector3.MoveTowards(transform.position, place, speed * Time.deltaTime);
            if (transform.position == place)
                _room = target;
        }
    }
}
