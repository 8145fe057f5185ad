// Plays the sample as the editor would, with no saved policy and with one, and prints where the guard stands after five seconds.
using System;
using System.Collections.Immutable;
using System.IO;
using System.Reflection;
using Microsoft.Extensions.Logging.Abstractions;
using PbcPlus;
using PbcPlus.Samples;
using UnityEngine;

Directory.CreateDirectory("Assets");
GuardMenu.SavePolicy();
foreach (var asset in new[] { null, new TextAsset { bytes = File.ReadAllBytes("Assets/guard.bytes") } })
{
    var guard = new Guard { savedPolicy = asset };
    Send(guard, "Start");
    foreach (var alarm in new[] { false, true, false })
    {
        guard.alarm = alarm;
        for (var frame = 0; frame < 300; frame++)
            Send(guard, "Update");
        Console.Write($"{guard.transform.position.x} ");
    }
}

// The project's own logger must be of the type that the library takes.
new GuardWorld().Domain.Compile(new CompileOptions { Logger = NullLogger.Instance });
Console.WriteLine($"with {MajorVersion(typeof(ImmutableArray))} and {MajorVersion(typeof(NullLogger))}");

static void Send(Guard guard, string message) =>
    typeof(Guard).GetMethod(message, BindingFlags.Instance | BindingFlags.NonPublic).Invoke(guard, null);

static int MajorVersion(Type type) => type.Assembly.GetName().Version.Major;
