using System.Collections.Concurrent;
using Microsoft.Playwright;

namespace StreamMtd.Tests.Web;

/// <summary>One Chromium from the PATH for all the tests of its collection, started when the first one asks.</summary>
[CollectionDefinition(nameof(Chromium))]
public sealed class Chromium : ICollectionFixture<Chromium>, IAsyncDisposable
{
    private const float PatienceMilliseconds = 60_000;

    private IPlaywright _playwright;
    private IBrowser _browser;

    internal async Task<Tab> OpenAsync(Uri address, BrowserNewPageOptions options = null)
    {
        string program = Repository.Program("chromium");
        _playwright ??= await Playwright.CreateAsync();
        _browser ??= await _playwright.Chromium.LaunchAsync(
            new() { ExecutablePath = program, Args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-gpu"] });
        Assertions.SetDefaultExpectTimeout(PatienceMilliseconds);
        var tab = new Tab(await _browser.NewPageAsync(options));
        tab.Page.SetDefaultTimeout(PatienceMilliseconds);
        await tab.Page.GotoAsync(address.AbsoluteUri);
        return tab;
    }

    public async ValueTask DisposeAsync()
    {
        if (_browser is not null)
        {
            await _browser.DisposeAsync();
        }

        _playwright?.Dispose();
    }
}

/// <summary>A page that fails its test on any script error, dialog or breach of its content security policy.</summary>
internal sealed class Tab : IAsyncDisposable
{
    private readonly ConcurrentQueue<string> _faults = [];

    public Tab(IPage page)
    {
        Page = page;
        page.PageError += (_, error) => _faults.Enqueue(error);
        page.Dialog += (_, dialog) => _faults.Enqueue($"A dialog opened: {dialog.Message}");
        page.Request += (_, request) => Requests.Enqueue(request.Url);
        page.Console += (_, message) =>
        {
            if (message.Type == "error" && !message.Text.StartsWith("Failed to load resource", StringComparison.Ordinal))
            {
                _faults.Enqueue(message.Text);
            }
        };
    }

    public IPage Page { get; }

    public ConcurrentQueue<string> Requests { get; } = [];

    public ILocatorAssertions this[string selector] => Assertions.Expect(Page.Locator(selector));

    /// <summary>Waits until a card's chart has pixels in a colour of the style sheet, which its axes and grid do not use.</summary>
    public Task ShowsChartAsync(string title, string tone = "accent") =>
        Page.WaitForFunctionAsync(
            """
            ([title, tone]) => {
              const card = [...document.querySelectorAll("section")].find(section => section.querySelector("h2").textContent === title);
              const canvas = card?.querySelector("figure:not([hidden]) canvas");
              const pixels = canvas?.width ? canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data : [];
              const wanted = colour(tone).match(/\d+/g);
              let count = 0;
              for (let at = 0; at < pixels.length; at += 4)
                count += [0, 1, 2].every(channel => Math.abs(pixels[at + channel] - wanted[channel]) < 12);
              return count > 20;
            }
            """,
            new[] { title, tone },
            new() { PollingInterval = 200 });

    public async Task FitsItsWindowAsync() =>
        Assert.True(await Page.EvaluateAsync<bool>("document.documentElement.scrollWidth <= innerWidth"), "The page scrolls sideways.");

    public async ValueTask DisposeAsync()
    {
        await Page.CloseAsync();
        Assert.Empty(_faults);
    }
}
