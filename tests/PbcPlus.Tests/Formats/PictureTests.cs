using System.ComponentModel;
using System.Diagnostics;
using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using RobotAndBlocks;

namespace PbcPlus.Tests;

public partial class PictureTests
{
    private static readonly string[] AwkwardNames =
        ["say \"hi\"", "\\N\\", "&lt;b&gt;", "<b>x</b>", "\"];s0->s0[label=\"", "%%{init}%%",
            "#quot;", "*a*|`b`", "fa:fa-car", "$$x$$", "é漢😀"];

    private readonly Model _simple = new SimpleWorld().Domain.Compile();

    [Test]
    public void Edges_are_labelled_with_action_probability_and_reward() => Assert.That(_simple.Draw().ToDot(), Does.EndWith("""
          s0 [label="{~P, ~Q}"];
          s1 [label="{P, ~Q}"];
          s2 [label="{P, Q}"];
          s0 -> s0 [label="nothing: 1, 0\nA: 0.2, 0\nB: 1, 0"];
          s0 -> s1 [label="A: 0.8, 0"];
          s1 -> s1 [label="nothing: 1, 0\nA: 1, 0\nB: 0.3, 0"];
          s1 -> s2 [label="B: 0.7, 10"];
          s2 -> s2 [label="nothing: 1, 0\nA: 1, 0\nB: 1, 0"];
        }

        """));

    [Test]
    public void Mermaid_draws_the_same_and_idle_actions_can_be_hidden() =>
        Assert.That(_simple.Draw(options: new() { HideIdleActions = true }).ToMermaid(), Is.EqualTo("""
            flowchart LR
              s0("{#126;P, #126;Q}")
              s1("{P, #126;Q}")
              s2("{P, Q}")
              s0 -->|"A: 0.2, 0"| s0
              s0 -->|"A: 0.8, 0"| s1
              s1 -->|"B: 0.3, 0"| s1
              s1 -->|"B: 0.7, 10"| s2

            """));

    [Test]
    public void A_policy_shows_one_steps_decisions_and_values()
    {
        var policy = _simple.Solve(horizon: 2);

        Assert.That(_simple.DrawPolicy(policy).ToDot(), Does.Contain(@"{~P, ~Q}\nvalue 5.6").And.Contain("s0 -> s0 [label=\"A: 0.2, 0\"]"));
        Assert.That(_simple.DrawPolicy(policy, options: new() { Step = 1 }).ToDot(),
            Does.Contain(@"{P, ~Q}\nvalue 7").And.Not.Contain("s0 -> s1"));
    }

    [Test]
    public void Past_the_stated_size_the_neighbourhood_of_one_state_is_drawn()
    {
        var world = new BlocksWorld(4);
        var (model, chosen) = (world.Domain.Compile(), world.Start.With(world.On["b1", "b2"]));
        var successors = model.Actions.SelectMany(action => model.Transitions(chosen, action)).Select(t => model.IndexOf(t.Successor))
            .Distinct();
        var picture = model.Draw(chosen, new PictureOptions { MaxStates = successors.Count() });

        Assert.That((picture.IsComplete, picture.StateCount), Is.EqualTo((false, successors.Count())));
        Assert.That(successors.Select(state => $"\n  s{state} ["), Is.All.Matches<string>(picture.ToDot().Contains));
        Assert.That(picture.ToDot(),
            Does.Match($@"s{model.IndexOf(chosen)} \[.*penwidth").And.Contain("-> elsewhere").And.Contain("of 304 states"));
        Assert.That(model.Draw().ToDot(), Does.Match($@"s{model.IndexOf(world.Start)} \[.*penwidth").And.Contain("40 of 304 states"));
    }

    [Test]
    public void Graphviz_shows_any_name_as_it_is()
    {
        var texts = XDocument.Parse(Render(Awkward().ToDot())).Descendants().Where(element => element.Name.LocalName == "text");

        Assert.That(texts.Select(text => text.Value), Is.SupersetOf(AwkwardNames.Select(name => $"{name}: 1, 0").Append("{a␊b␀\uFFFD}")));
    }

    [Test]
    public void Mermaid_gets_no_punctuation_of_a_name_but_as_a_character_code()
    {
        var mermaid = Awkward().ToMermaid();
        var lines = Edge().Matches(mermaid).SelectMany(edge => edge.Groups[1].Value.Split("<br>")).Select(line => line[..^": 1, 0".Length])
            .ToList();

        Assert.That(lines.Select(line => Code().Replace(line, "")), Is.All.Match(@"^[A-Za-z0-9 ,(){}=\P{IsBasicLatin}]*$"));
        Assert.That(lines.Select(line => WebUtility.HtmlDecode(Code().Replace(line, "&$0"))), Is.SupersetOf(AwkwardNames));
    }

    [Test]
    public void Graphviz_takes_very_long_names()
    {
        var d = new DomainBuilder();
        for (var i = 0; i < 12; i++)
            d.Action(new string('&', 20_000) + i);

        Assert.That(Render(d.Build().Compile().Draw().ToDot()), Does.Contain("…: 1, 0").And.Contain("and 4 more"));
    }

    private static Picture Awkward()
    {
        var d = new DomainBuilder();
        var fluent = d.Fluent("a\nb\0\uD800").Inertial();
        for (var i = 0; i < AwkwardNames.Length; i++)
            d.Doing(d.Action(AwkwardNames[i])).Causes(fluent.Is(i % 2 == 0));
        return d.Build().Compile().Draw();
    }

    private static string Render(string dot)
    {
        var start = new ProcessStartInfo("dot", "-Tsvg") { RedirectStandardInput = true, RedirectStandardOutput = true };
        (start.StandardInputEncoding, start.StandardOutputEncoding) = (new UTF8Encoding(false, throwOnInvalidBytes: true), Encoding.UTF8);
        try
        {
            using var process = Process.Start(start);
            process.StandardInput.Write(dot);
            process.StandardInput.Close();
            var svg = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            Assert.That(process.ExitCode, Is.Zero);
            return svg[svg.IndexOf("<svg", StringComparison.Ordinal)..];
        }
        catch (Win32Exception)
        {
            throw new IgnoreException("Graphviz is not installed.");
        }
    }

    [GeneratedRegex("""-->\|"([^"]*)"\|""")]
    private static partial Regex Edge();

    [GeneratedRegex(@"#\d+;")]
    private static partial Regex Code();
}
